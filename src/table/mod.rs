//! The one reader for tables that users bring.
