//! The reference model: the access rules in their simplest form. Some app requires a passkey.

use doorward_identity::access::{Role, Scope, Scopes};

#[derive(Clone)]
pub struct Account {
    pub role: Role,
    pub is_enabled: bool,
    pub has_password: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `is_confirmed` is whether its latest sign-in was by passkey.
    Session {
        is_recent: bool,
        is_confirmed: bool,
    },
    Pass,
    Token,
    Passkey,
    ResetLink,
    Invitation(Role),
}

/// A credential or a link.
#[derive(Clone, Debug)]
pub struct Credential {
    pub kind: Kind,
    /// The owner. An invitation belongs to its issuer.
    pub account: usize,
    pub is_alive: bool,
    /// Whether it opens the app that requires a passkey.
    pub is_strong: bool,
    pub scopes: Scopes,
    /// The credential that it ends with: a pass's session, or the token that made it.
    pub source: Option<usize>,
    /// The administrator who made a link.
    pub issuer: Option<usize>,
}

#[derive(Default)]
pub struct Model {
    pub accounts: Vec<Account>,
    pub credentials: Vec<Credential>,
}

impl Credential {
    pub fn new(kind: Kind, account: usize, is_strong: bool) -> Self {
        let scopes = Role::Admin.scopes();
        Self { kind, account, is_alive: true, is_strong, scopes, source: None, issuer: None }
    }

    pub fn is_session(&self) -> bool {
        matches!(self.kind, Kind::Session { .. })
    }

    /// Whether its latest sign-in was by passkey.
    pub fn is_confirmed(&self) -> bool {
        match self.kind {
            Kind::Session { is_confirmed, .. } => is_confirmed,
            _ => self.is_strong,
        }
    }
}

impl Model {
    pub fn scopes(&self, held: usize) -> Scopes {
        let credential = &self.credentials[held];
        credential.scopes.intersection(self.accounts[credential.account].role.scopes())
    }

    pub fn has_passkey(&self, account: usize) -> bool {
        self.credentials
            .iter()
            .any(|held| held.is_alive && held.kind == Kind::Passkey && held.account == account)
    }

    pub fn is_recent(&self, held: usize) -> bool {
        let credential = &self.credentials[held];
        credential.is_alive && !matches!(credential.kind, Kind::Session { is_recent: false, .. })
    }

    /// Whether it may do what could yield a passkey. Only a person can add their account's first.
    pub fn may_enrol(&self, held: usize) -> bool {
        let credential = &self.credentials[held];
        let is_first = credential.is_session() && !self.has_passkey(credential.account);
        self.is_recent(held) && (credential.is_confirmed() || is_first)
    }

    pub fn is_admin(&self, held: usize) -> bool {
        self.credentials[held].is_alive && self.scopes(held).contains(Scope::Admin)
    }

    pub fn may_manage(&self, held: usize) -> bool {
        self.is_admin(held) && self.may_enrol(held)
    }

    pub fn may_create_token(&self, held: usize) -> bool {
        self.is_recent(held)
            && (self.credentials[held].is_session()
                || self.scopes(held).contains(Scope::TokenManage))
    }

    /// Revokes the credentials that match, and all that derive from them.
    pub fn end(&mut self, matches: impl Fn(usize, &Credential) -> bool) {
        let mut ended = Vec::new();
        // A source is always older than what came from it.
        for (index, held) in self.credentials.iter_mut().enumerate() {
            if matches(index, held) || held.source.is_some_and(|source| ended.contains(&source)) {
                held.is_alive = false;
                ended.push(index);
            }
        }
    }

    pub fn end_sessions(&mut self, account: usize) {
        self.end(|_, held| held.account == account && held.is_session());
    }

    pub fn end_reset_links(&mut self, account: usize) {
        self.end(|_, held| held.account == account && held.kind == Kind::ResetLink);
    }

    pub fn end_issued_links(&mut self, account: usize) {
        self.end(|_, held| held.issuer == Some(account));
    }

    pub fn revoke_access(&mut self, account: usize) {
        self.end(|_, held| held.account == account && held.kind != Kind::Passkey);
        self.end_issued_links(account);
    }
}
