//! What a sensor gave in one cycle. The bus and the instruments both give these, and the channels
//! calibrate them.

/// A raw value that is fresh and finite, or why there is none.
pub type Reading = Result<f64, Loss>;

/// Why a channel has no value. Each message continues "the channel is lost: ".
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Loss {
    #[error("it has not been read yet")]
    Awaited,
    #[error("the frame was lost")]
    FrameLost,
    #[error("its device is not in operation")]
    DeviceDown,
    #[error("its device flags an error, as for a broken wire or a value out of range")]
    Flagged,
    #[error("its value is not a number")]
    NotANumber,
    #[error("its device refuses to give the value")]
    Refused,
    #[error("its device has not answered in time")]
    Silent,
    #[error(
        "its instrument cannot be reached; check `address`, and that no other program holds it"
    )]
    Unreachable,
    #[error("the reply has several values; choose one with `field`")]
    SeveralValues,
    #[error("the reply has too few values")]
    TooFewValues,
    #[error("its raw value is beyond the calibration table")]
    BeyondTable,
    #[error("a channel that it is made of is lost")]
    InputLost,
}
