//! What can be wrong with a file of users.

use std::fmt;

use i18n::t;

use crate::{Error, password::HashError, text::Quoted};

#[derive(Clone, Debug, i18n::Message)]
#[message(prefix = "import")]
pub enum ImportError {
    NoUsers,
    HashInWrongField,
    InvalidField { cause: Error },
    InvalidHash { cause: HashError },
    InvalidTotpSecret,
    InvalidBoolean { value: Quoted },
    InvalidStatus { value: Quoted },
    DuplicateLogin { login: String, first_line: usize },
    LoginTaken { login: String },

    // `name:hash` lists.
    ExpectedNameAndHash,
    MissingHash,
    ThirdFieldNotTotp,

    // CSV.
    DuplicateColumn { title: Quoted },
    UnclosedQuote,
    TooManyCells,

    // Authelia's YAML.
    InvalidYaml { cause: String },
    RecursiveAlias,
    NestedTooDeeply,
    DuplicateKey { key: String },
    SecondDocument,
    EmptyFile,
    MisplacedUser,
    MissingPassword,
    ValueNotText { key: &'static str },
    GroupNotText,
}

/// An [`ImportError`] and where it is. Its text never quotes a hash or a secret.
#[derive(Clone, Debug)]
pub struct LineError {
    pub line: usize,
    pub user: Option<String>,
    pub cause: ImportError,
}

impl LineError {
    pub(super) fn at(line: usize, cause: ImportError) -> Self {
        Self { line, user: None, cause }
    }
}

impl fmt::Display for LineError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (line, cause) = (self.line, self.cause.to_string());
        let text = match &self.user {
            Some(user) => {
                let user: String = user.escape_debug().take(80).collect();
                t!("import-at-line-of-user", line, user, cause)
            }
            None => t!("import-at-line", line, cause),
        };
        // If a file's columns are shifted, a hash can be in any field.
        let words: Vec<&str> = text
            .split(' ')
            .map(|word| if word.len() > 1 && word.contains('$') { "***" } else { word })
            .collect();
        f.write_str(&words.join(" "))
    }
}
