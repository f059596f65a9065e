//! Looks up each setting in the flags, the environment and the file. Errors say where it was set.

use std::{
    collections::{BTreeSet, HashMap},
    fmt::Display,
    path::PathBuf,
};

use anyhow::{Context, Result, anyhow, bail};
use identity::Digest;

use super::{
    Flags,
    file::{self, Entry, Table, Value},
};
use crate::text_file;

const PREFIX: &str = "DOORWARD_";
const FILE_RANK: usize = 2;
const DEFAULT_FILES: [&str; 2] = ["doorward.toml", "/etc/doorward/doorward.toml"];

/// Reading a key removes it, so any key that is left at the end is unknown.
#[derive(Default)]
pub struct Sources {
    flags: Table,
    environment: Table,
    file: Table,
    known_keys: Vec<String>,
    pub file_path: Option<PathBuf>,
    /// The files that a secret was taken from.
    pub secret_files: BTreeSet<PathBuf>,
    /// Each key that was set, with a digest of its value, so that a reload can tell what changed.
    pub value_digests: BTreeSet<(String, String)>,
}

impl Sources {
    pub fn new(flags: &Flags, mut environment: HashMap<String, String>) -> Result<Self> {
        // An empty variable counts as unset, because that is how Compose passes an unset one.
        environment.retain(|name, value| name.starts_with(PREFIX) && !value.is_empty());
        let from_environment = environment.remove("DOORWARD_CONFIG").map(PathBuf::from);
        let default = DEFAULT_FILES.iter().map(PathBuf::from).find(|path| path.exists());
        let path = flags.config.clone().or(from_environment).or(default);

        let entry = |location: String, text: String| Entry {
            location,
            value: Value::Text(text),
            base_dir: PathBuf::new(),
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
            known_keys: vec!["config".to_owned()],
            value_digests: BTreeSet::new(),
            secret_files: BTreeSet::new(),
            file_path: path,
        })
    }

    /// Takes the entry for `key` that has precedence, with its rank: 0 is a flag, 1 a variable and
    /// 2 the file.
    fn take_ranked(&mut self, key: &str) -> Option<(usize, Entry)> {
        self.known_keys.push(key.to_owned());
        let entries =
            [&mut self.flags, &mut self.environment, &mut self.file].map(|table| table.remove(key));
        let (rank, entry) =
            entries.into_iter().enumerate().find_map(|(rank, entry)| Some((rank, entry?)))?;
        self.record_digest(key, &entry.flattened());
        Some((rank, entry))
    }

    fn record_digest(&mut self, key: &str, value: &str) {
        self.value_digests.insert((key.to_owned(), Digest::of(value).to_hex()));
    }

    /// Where `key` was given, if it has not been taken yet.
    pub fn location_of(&self, key: &str) -> Option<String> {
        let tables = [&self.flags, &self.environment, &self.file];
        tables.into_iter().find_map(|table| Some(table.get(key)?.location.clone()))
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

    /// Reads a TOML array, or comma-separated text.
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

    /// Calls `read` with each of the file's `[[key]]` entries and its location.
    pub fn for_each_section(
        &mut self,
        key: &str,
        mut read: impl FnMut(&mut Self, &str) -> Result<()>,
    ) -> Result<()> {
        self.known_keys.push(key.to_owned());
        let not_a_section = |location: &str| {
            anyhow!("{location}: start each {key} with a line [[{key}]], in double brackets")
        };
        if let Some(Entry { location, .. }) = self.environment.get(key) {
            bail!("{location}: give each {key} in the settings file, under a line [[{key}]]");
        }
        let entries = match self.file.remove(key) {
            None => Vec::new(),
            Some(Entry { value: Value::List(entries), .. }) => entries,
            Some(Entry { location, .. }) => return Err(not_a_section(&location)),
        };
        for (index, Entry { location, value, .. }) in entries.into_iter().enumerate() {
            let Value::Table(file) = value else {
                return Err(not_a_section(&location));
            };
            let mut section = Self { file, file_path: self.file_path.clone(), ..Self::default() };
            read(&mut section, &location)?;
            self.secret_files.append(&mut section.secret_files);
            self.record_digest(key, &format!("{index}: {:?}", section.value_digests));
        }
        Ok(())
    }

    /// In the file, a relative path starts from the file's directory.
    pub fn path(&mut self, key: &str) -> Result<Option<PathBuf>> {
        self.take(key).map(|entry| path_of(key, &entry)).transpose()
    }

    /// Reads `key`, or the file that `<key>_file` names. An error never shows the value.
    pub fn secret<T, E: Display>(
        &mut self,
        key: &str,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Result<Option<T>> {
        let file_key = format!("{key}_file");
        let (direct, in_file) = (self.take_ranked(key), self.take_ranked(&file_key));
        let (text, entry) = match (direct, in_file) {
            (Some((rank, entry)), Some((file_rank, _))) if rank == file_rank => {
                bail!("{}: both {key} and {file_key} are set; keep one", entry.location)
            }
            (direct, Some((rank, entry)))
                if direct.as_ref().is_none_or(|(direct_rank, _)| rank < *direct_rank) =>
            {
                let path = path_of(&file_key, &entry)?;
                let text = text_file::open(&path, text_file::read_secret)
                    .with_context(|| entry.location.clone())?;
                self.secret_files.insert(path);
                self.record_digest(&file_key, &text);
                (text, entry)
            }
            (Some((rank, entry)), _) => {
                self.secret_files.extend(self.file_path.clone().filter(|_| rank == FILE_RANK));
                (text_of(key, &entry)?.to_owned(), entry)
            }
            (None, _) => return Ok(None),
        };
        parse(&text)
            .map(Some)
            .map_err(|hint| anyhow!("{}: {key} is not valid: {hint}", entry.location))
    }

    /// Fails on an unknown key in the file, or a variable that looks like a typo. Returns the other
    /// unknown variables: Kubernetes sets `DOORWARD_PORT` and the like for a service of that name.
    pub fn reject_unknown(&self) -> Result<Vec<String>> {
        let similar_key = |key: &str| {
            self.known_keys
                .iter()
                .find(|known| strsim::damerau_levenshtein(key, known) <= 1 + key.len() / 6)
        };
        if let Some((key, entry)) = self.file.first_key_value() {
            let hint = match similar_key(key) {
                _ if key == "config" => "use --config or DOORWARD_CONFIG".to_owned(),
                Some(known) => format!("did you mean {known}?"),
                None => "remove it, or move it above the first [[section]] if it is a general one"
                    .to_owned(),
            };
            bail!("{}: there is no setting {key}; {hint}", entry.location);
        }
        for (key, entry) in &self.environment {
            if let Some(known) = similar_key(key) {
                bail!(
                    "there is no setting {}; did you mean {PREFIX}{}?",
                    entry.location,
                    known.to_uppercase()
                );
            }
        }
        Ok(self.environment.values().map(|entry| entry.location.clone()).collect())
    }
}

fn text_of<'a>(key: &str, entry: &'a Entry) -> Result<&'a str> {
    match &entry.value {
        Value::Text(text) => Ok(text),
        Value::List(_) | Value::Table(_) => {
            bail!("{}: {key} takes one value, such as {key} = \"...\"", entry.location)
        }
    }
}

fn path_of(key: &str, entry: &Entry) -> Result<PathBuf> {
    let text = text_of(key, entry)?;
    Ok(match (text.strip_prefix("~/"), dirs::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => entry.base_dir.join(text),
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
    parse(text.trim())
        .map_err(|hint| anyhow!("{}: {key} cannot be {shown:?}: {hint}", entry.location))
}
