//! The trait that every route implements.

use std::fmt::Display;

use crate::{Query, ROOT, param};

/// A path parameter. It is not escaped, so it must be an id or a name that was validated.
pub type Segment<'a> = &'a (dyn Display + Sync);

pub trait Route: Sized {
    /// The pattern that a router registers, with `{name}` for each path parameter.
    const PATH: &'static str;

    /// [`Self::PATH`] without [`ROOT`], as the API's table of endpoints states it.
    const RELATIVE_PATH: &'static str = Self::PATH.split_at(ROOT.len()).1;

    /// [`Self::PATH`] with its parameters filled in.
    fn path(&self) -> String {
        Self::PATH.to_owned()
    }

    fn query(&self) -> Query {
        Query::default()
    }

    /// The URL without an origin, for a link or a redirect that stays on the same host.
    fn href(&self) -> String {
        self.query().append_to(self.path())
    }

    /// The absolute URL on `origin`, such as `https://door.example.com`.
    fn absolute(&self, origin: &str) -> String {
        format!("{origin}{}", self.href())
    }

    /// The same page, showing the notice that has this code.
    fn with_notice(self, code: &'static str) -> WithNotice<Self> {
        WithNotice { page: self, code }
    }
}

/// See [`Route::with_notice`].
pub struct WithNotice<R> {
    page: R,
    code: &'static str,
}

impl<R: Route> Route for WithNotice<R> {
    const PATH: &'static str = R::PATH;

    fn path(&self) -> String {
        self.page.path()
    }

    fn query(&self) -> Query {
        self.page.query().pair(param::NOTICE, self.code)
    }
}

/// Declares routes that have no query: `Name = "/path";` or `Name { id } = "/path/{id}";`.
macro_rules! routes {
    ($($(#[$doc:meta])* $name:ident $({ $field:ident })? = $path:literal;)*) => {
        $($crate::route::routes!(@one $(#[$doc])* $name $($field)? = $path);)*
    };
    (@one $(#[$doc:meta])* $name:ident = $path:literal) => {
        $(#[$doc])*
        pub struct $name;

        impl $crate::Route for $name {
            const PATH: &'static str = $path;
        }
    };
    (@one $(#[$doc:meta])* $name:ident $field:ident = $path:literal) => {
        $(#[$doc])*
        pub struct $name<'a> {
            pub $field: $crate::Segment<'a>,
        }

        impl $crate::Route for $name<'_> {
            const PATH: &'static str = $path;

            fn path(&self) -> String {
                // The pattern is also the format string, so the compiler checks it against the field.
                format!($path, $field = self.$field)
            }
        }
    };
}
pub(crate) use routes;
