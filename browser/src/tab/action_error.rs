//! Why an action or a snapshot did not do what was asked.

use identity::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "browser-action")]
pub enum ActionError {
    AgentOnly { action: String },
    DialogOfClient { message: String },
    PromptTextTooLong { max: usize },

    Covered { cover: String },
    Moving,
    Disabled,
    OutsideViewport { width: u32, height: u32 },
    NotToggled,
    FormRefused { label: String, reason: String },
    NoDestination,
    DropRefused,

    WrongFormat { example: String },
    OutOfRange { min: String, max: String, step: String },
    ValueNotKept { held: String },
    SecretNotKept,

    NeedsUpload,
    NoFileChooser,
    TakesOneFile,
    WantsFolder,
    FileCount { max: usize },
    FileName { max: usize },
    FileNotBase64 { name: String },
    FilesTooLarge { max_mib: usize },

    SearchText { max: usize },
    WaitTime { max: u32 },
    TextNotShown { seconds: u32 },
    OffsetPastEnd { lines: usize },
}

impl ErrorKind for ActionError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::AgentOnly { .. } => ErrorCode::Forbidden,
            Self::DialogOfClient { .. }
            | Self::Covered { .. }
            | Self::Moving
            | Self::Disabled
            | Self::NotToggled
            | Self::FormRefused { .. }
            | Self::DropRefused
            | Self::ValueNotKept { .. }
            | Self::SecretNotKept
            | Self::NoFileChooser
            | Self::TextNotShown { .. } => ErrorCode::Conflict,
            Self::OutsideViewport { .. }
            | Self::NoDestination
            | Self::WrongFormat { .. }
            | Self::OutOfRange { .. }
            | Self::NeedsUpload
            | Self::TakesOneFile
            | Self::WantsFolder
            | Self::FileCount { .. }
            | Self::FileName { .. }
            | Self::FileNotBase64 { .. }
            | Self::SearchText { .. }
            | Self::WaitTime { .. }
            | Self::OffsetPastEnd { .. } => ErrorCode::Invalid,
            Self::PromptTextTooLong { .. } | Self::FilesTooLarge { .. } => ErrorCode::TooLarge,
        }
    }
}
