//! The components that all pages share.

mod choice;
mod dialog;
mod form;
mod icon;
mod layout;
mod list;
mod navigation;
pub(crate) mod sentence;
mod time;

pub(crate) use choice::{
    Checkbox, CheckboxGroup, RoleGuide, Select, options, parse_comma_list, with_any_option,
};
pub(crate) use dialog::{ConfirmButton, Dialog, DialogButton};
pub(crate) use form::{
    Field, FileField, Form, FormButtons, Hidden, NewPassword, PAGE_FIELD, Tone, unique_id,
};
pub(crate) use icon::Icon;
pub(crate) use layout::{Card, Heading, Panel};
pub(crate) use list::{Badge, DescriptionList, EmptyState, Pager, Row, Severity};
pub(crate) use sentence::t_view;
pub(crate) use time::{Date, LastUsed, TimeAgo};
