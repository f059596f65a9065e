//! The accounts that tests use, and what the command line would do to them.

use identity::{
    Caller, Id,
    access::{Operation, Role},
    account::{AccountDetails, AccountUpdate, FactorsOnReset, InvitationTerms, Search, Status},
    profile::NewProfile,
};
use serde_json::{Value, json};

use super::{TestClient, TestServer};

pub const PASSWORD: &str = "lantern orbit walnut drizzle";
/// An acceptable password that no account has to begin with.
pub const OTHER_PASSWORD: &str = "plums ripen behind the tram depot";

pub const ALICE: TestAccount = TestAccount {
    name: Some("Alice"),
    email: Some("alice@example.com"),
    groups: &["family", "ops"],
    ..TestAccount::new("alice", Role::Admin)
};

pub const BOB: TestAccount = TestAccount {
    password: "a kettle sings in the boathouse",
    ..TestAccount::new("bob", Role::Operator)
};

#[derive(Clone, Copy)]
pub struct TestAccount<'a> {
    pub username: &'a str,
    pub password: &'a str,
    pub role: Role,
    pub name: Option<&'a str>,
    pub email: Option<&'a str>,
    pub groups: &'a [&'a str],
}

impl<'a> TestAccount<'a> {
    pub const fn new(username: &'a str, role: Role) -> Self {
        Self { username, password: PASSWORD, role, name: None, email: None, groups: &[] }
    }
}

/// Clients with a credential.
impl TestServer {
    /// A new browser that has signed in with the account's password.
    pub async fn signed_in(&self, account: TestAccount<'_>) -> TestClient {
        let client = self.anonymous();
        client.sign_in(account.username, account.password).await.assert_status(200);
        client
    }

    /// Adds the account, and signs in to it.
    pub async fn new_user(&self, account: TestAccount<'_>) -> TestClient {
        self.add_account(account).await;
        self.signed_in(account).await
    }

    /// A script with a new token; see [`Self::create_token`].
    pub async fn token_client(&self, username: &str, options: Value) -> TestClient {
        self.anonymous().with_token(&self.create_token(username, options).await)
    }

    /// A script with a new token of alice's that has the role `admin`.
    pub async fn admin_client(&self) -> TestClient {
        self.token_client(ALICE.username, json!({ "role": "admin" })).await
    }
}

/// What `doorward user` and `doorward token` do.
impl TestServer {
    pub async fn add_account(&self, account: TestAccount<'_>) {
        let details = AccountDetails {
            name: account.name.map(str::to_owned),
            email: account.email.map(str::to_owned),
            groups: account.groups.iter().map(|group| group.to_string()).collect(),
            ..AccountDetails::new(account.username, account.role)
        };
        let password = account.password.into();
        self.identity().accounts().create(&Caller::cli(), details, Some(&password)).await.unwrap();
    }

    /// The accounts that match `query`, as `user list --json` prints them.
    pub async fn accounts(&self, query: Option<&str>) -> Value {
        let search = Search { q: query.map(str::to_owned), status: None, after: None };
        json!(self.identity().accounts().search(&Caller::cli(), &search, u32::MAX).await.unwrap())
    }

    pub async fn account_id(&self, name: &str) -> Id {
        self.identity().accounts().find(&Caller::cli(), name).await.unwrap().id
    }

    pub async fn set_status(&self, name: &str, status: Status) {
        self.update_account(name, AccountUpdate::status(status)).await;
    }

    pub async fn set_role(&self, name: &str, role: Role) {
        let update = AccountUpdate { role: Some(role), ..AccountUpdate::default() };
        self.update_account(name, update).await;
    }

    async fn update_account(&self, name: &str, update: AccountUpdate) {
        let id = self.account_id(name).await;
        self.identity().accounts().update(&Caller::cli(), id, update).await.unwrap();
    }

    pub async fn remove_account(&self, name: &str) {
        let id = self.account_id(name).await;
        self.identity().accounts().remove(&Caller::cli(), id).await.unwrap();
    }

    /// Returns the token's value. `options` are the API's fields, such as `{"scopes": ["read"]}`.
    pub async fn create_token(&self, username: &str, mut options: Value) -> String {
        options.as_object_mut().unwrap().entry("name").or_insert("test".into());
        let (owner, request) =
            (self.account_id(username).await, serde_json::from_value(options).unwrap());
        let token =
            self.identity().tokens().create_for(&Caller::cli(), owner, request).await.unwrap();
        token.value.expose().to_owned()
    }

    pub async fn invitation_link(&self, email: &str, groups: &[&str]) -> String {
        let terms = InvitationTerms {
            email: Some(email.to_owned()),
            username: None,
            role: None,
            groups: groups.iter().map(|group| group.to_string()).collect(),
        };
        self.identity()
            .invitations()
            .create(&Caller::cli(), terms)
            .await
            .unwrap()
            .1
            .expose()
            .to_owned()
    }

    pub async fn reset_link(&self, name: &str) -> String {
        let id = self.account_id(name).await;
        let link = self
            .identity()
            .password_resets()
            .create_link(&Caller::cli(), id, FactorsOnReset::Keep)
            .await
            .unwrap();
        link.expose().to_owned()
    }

    /// The link that `doorward serve` prints while there is no administrator.
    pub async fn setup_link(&self) -> Option<String> {
        let link = self.identity().setup().create_link(&Caller::system()).await.unwrap();
        link.map(|link| link.expose().to_owned())
    }

    /// Replaces the account `username`, if there is one, by a new member. Returns its id.
    pub async fn recreate_account(&self, username: &str) -> String {
        let (identity, cli) = (self.identity(), &Caller::cli());
        if let Ok(old) = identity.accounts().find(cli, username).await {
            identity.accounts().remove(cli, old.id).await.unwrap();
        }
        let details = AccountDetails::new(username, Role::Member);
        identity.accounts().create(cli, details, None).await.unwrap().id.to_string()
    }

    /// Replaces all browser profiles by a new one. Returns its id.
    pub async fn recreate_profile(&self, id: &str) -> String {
        let (identity, cli) = (self.identity(), &Caller::cli());
        for old in identity.profiles().list(cli, Operation::ReadProfiles).await.unwrap() {
            identity.profiles().delete(cli, &old.id).await.unwrap();
        }
        let new = NewProfile { id: id.into(), ..NewProfile::default() };
        identity.profiles().create(cli, new).await.unwrap().id
    }
}
