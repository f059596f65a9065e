//! Finds each setting in the flags, the environment or the file, and says where a bad one stands.

use std::{
    collections::{BTreeSet, HashMap},
    fmt::Display,
    path::PathBuf,
};

use anyhow::{Context, Result, anyhow, bail};

use super::{
    Flags,
    file::{self, Entry, Table, Value},
};
use crate::text_file;
use identity::Digest;

const PREFIX: &str = "DOORWARD_";
const FILE_RANK: usize = 2;
const DEFAULT_FILES: [&str; 2] = ["doorward.toml", "/etc/doorward/doorward.toml"];

/// Each read takes its key out, so whatever is left at the end is unknown.
#[derive(Default)]
pub struct Sources {
    flags: Table,
    environment: Table,
    file: Table,
    known: Vec<String>,
    pub path: Option<PathBuf>,
    /// The files that general settings took a secret from.
    pub secret_files: Vec<PathBuf>,
    /// What each setting was given as, to tell at a reload which have changed.
    pub given: BTreeSet<(String, String)>,
}

impl Sources {
    pub fn new(flags: &Flags, mut environment: HashMap<String, String>) -> Result<Self> {
        // Compose files leave an unset variable empty.
        environment.retain(|name, value| name.starts_with(PREFIX) && !value.is_empty());
        let from_environment = environment.remove("DOORWARD_CONFIG").map(PathBuf::from);
        let default = DEFAULT_FILES.iter().map(PathBuf::from).find(|path| path.exists());
        let path = flags.config.clone().or(from_environment).or(default);

        let entry = |place: String, text: String| Entry {
            place,
            value: Value::Text(text),
            base: PathBuf::new(),
        };
        let flags = [
            ("listen", &flags.listen),
            ("url", &flags.url),
            ("upstream", &flags.upstream),
            ("data_dir", &flags.data_dir),
        ];
        Ok(Self {
            flags: flags
                .into_iter()
                .filter_map(|(key, text)| {
                    Some((
                        key.to_owned(),
                        entry(format!("--{}", key.replace('_', "-")), text.clone()?),
                    ))
                })
                .collect(),
            environment: environment
                .into_iter()
                .map(|(name, text)| (name[PREFIX.len()..].to_lowercase(), entry(name, text)))
                .collect(),
            file: path.as_deref().map(file::parse).transpose()?.unwrap_or_default(),
            known: vec!["config".to_owned()],
            given: BTreeSet::new(),
            secret_files: Vec::new(),
            path,
        })
    }

    /// The strongest entry for `key`, with its rank: lower is stronger.
    fn take_ranked(&mut self, key: &str) -> Option<(usize, Entry)> {
        self.known.push(key.to_owned());
        let entries =
            [&mut self.flags, &mut self.environment, &mut self.file].map(|table| table.remove(key));
        let (rank, entry) =
            entries.into_iter().enumerate().find_map(|(rank, entry)| Some((rank, entry?)))?;
        self.given.insert((key.to_owned(), Digest::of(entry.flattened()).to_hex()));
        Some((rank, entry))
    }

    fn take(&mut self, key: &str) -> Option<Entry> {
        self.take_ranked(key).map(|(_, entry)| entry)
    }

    pub fn get<T, E: Display>(
        &mut self,
        key: &str,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Result<Option<T>> {
        self.take(key).map(|entry| parse_entry(key, &entry, parse)).transpose()
    }

    /// A TOML array, or text with commas.
    pub fn list<T, E: Display>(
        &mut self,
        key: &str,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Result<Option<Vec<T>>> {
        let items = |entry: Entry| match &entry.value {
            Value::List(items) => items.iter().map(|item| parse_entry(key, item, &parse)).collect(),
            _ => text_of(key, &entry)?
                .split(',')
                .filter(|item| !item.trim().is_empty())
                .map(|item| parse_text(key, &entry, item, &parse))
                .collect(),
        };
        self.take(key).map(items).transpose()
    }

    /// The file's `[[key]]` entries, each with its place.
    pub fn sections(&mut self, key: &str) -> Result<Vec<(String, Self)>> {
        self.known.push(key.to_owned());
        let misshapen = |place: &str| {
            anyhow!("{place}: start each {key} with a line [[{key}]], in double brackets")
        };
        let section = |Entry { place, value, .. }: Entry| match value {
            Value::Table(file) => Ok((place, Self { file, ..Self::default() })),
            _ => Err(misshapen(&place)),
        };
        match self.file.remove(key) {
            None => Ok(Vec::new()),
            Some(Entry { value: Value::List(entries), .. }) => {
                entries.into_iter().map(section).collect()
            }
            Some(Entry { place, .. }) => Err(misshapen(&place)),
        }
    }

    /// In the file, a relative path starts from the file's directory.
    pub fn path(&mut self, key: &str) -> Result<Option<PathBuf>> {
        self.take(key).map(|entry| path_of(key, &entry)).transpose()
    }

    /// The value of `key`, or what the file named by `key_file` holds. An error never shows it.
    pub fn secret<T, E: Display>(
        &mut self,
        key: &str,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Result<Option<T>> {
        let file_key = format!("{key}_file");
        let (direct, in_file) = (self.take_ranked(key), self.take_ranked(&file_key));
        let (text, entry) = match (direct, in_file) {
            (Some((rank, entry)), Some((file_rank, _))) if rank == file_rank => {
                bail!("{}: both {key} and {file_key} are set; keep one", entry.place)
            }
            (direct, Some((rank, entry)))
                if direct.as_ref().is_none_or(|(direct_rank, _)| rank < *direct_rank) =>
            {
                let path = path_of(&file_key, &entry)?;
                let text = text_file::open(&path, text_file::read_secret)
                    .with_context(|| entry.place.clone())?;
                self.secret_files.push(path);
                (text, entry)
            }
            (Some((rank, entry)), _) => {
                self.secret_files.extend(self.path.clone().filter(|_| rank == FILE_RANK));
                (text_of(key, &entry)?.to_owned(), entry)
            }
            (None, _) => return Ok(None),
        };
        parse(&text)
            .map(Some)
            .map_err(|mend| anyhow!("{}: {key} is not valid: {mend}", entry.place))
    }

    /// Fails on an unknown key. Returns the variables that are too far from any setting to be a
    /// typo: Kubernetes sets `DOORWARD_PORT` and the like for a service of that name.
    pub fn finish(self) -> Result<Vec<String>> {
        let nearest = |key: &str| {
            self.known
                .iter()
                .find(|known| strsim::damerau_levenshtein(key, known) <= 1 + key.len() / 6)
        };
        if let Some((key, entry)) = self.file.first_key_value() {
            let mend = nearest(key).map_or(
                "remove it, or move it above the first [[section]] if it is a general one"
                    .to_owned(),
                |known| format!("did you mean {known}?"),
            );
            bail!("{}: there is no setting {key}; {mend}", entry.place);
        }
        for (key, entry) in &self.environment {
            if let Some(known) = nearest(key) {
                bail!(
                    "there is no setting {}; did you mean {PREFIX}{}?",
                    entry.place,
                    known.to_uppercase()
                );
            }
        }
        Ok(self.environment.into_values().map(|entry| entry.place).collect())
    }
}

fn text_of<'a>(key: &str, entry: &'a Entry) -> Result<&'a str> {
    match &entry.value {
        Value::Text(text) => Ok(text),
        Value::List(_) | Value::Table(_) => {
            bail!("{}: {key} takes one value, such as {key} = \"...\"", entry.place)
        }
    }
}

fn path_of(key: &str, entry: &Entry) -> Result<PathBuf> {
    let text = text_of(key, entry)?;
    Ok(match (text.strip_prefix("~/"), dirs::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => entry.base.join(text),
    })
}

fn parse_entry<T, E: Display>(
    key: &str,
    entry: &Entry,
    parse: impl Fn(&str) -> Result<T, E>,
) -> Result<T> {
    parse_text(key, entry, text_of(key, entry)?, parse)
}

fn parse_text<T, E: Display>(
    key: &str,
    entry: &Entry,
    text: &str,
    parse: impl Fn(&str) -> Result<T, E>,
) -> Result<T> {
    // A URL may have been given with a password in it.
    let shown = text.rsplit_once('@').map_or(text.to_owned(), |(_, host)| format!("***@{host}"));
    parse(text.trim()).map_err(|mend| anyhow!("{}: {key} cannot be {shown:?}: {mend}", entry.place))
}
