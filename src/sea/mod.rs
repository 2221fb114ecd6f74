//! Seas: spectra, synthesis and recorded files.
