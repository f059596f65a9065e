//! Translated sentences that hold a link, a time or another view.

use leptos::prelude::*;

/// Stands before and after a variable's name in a formatted message. No message contains it.
const MARKER: char = '\0';

/// Like `t!`, but each variable is a view: `t_view!("list-last-used", time = view! { ... })`.
///
/// The message is formatted with markers for its variables, and the views then take their places.
/// Text from users is passed as a view too, so it is never searched for markers. A message can use
/// each variable once.
macro_rules! t_view {
    ($id:tt, $($name:ident = $view:expr),+ $(,)?) => {
        $crate::ui::sentence::interpolate(
            &::i18n::t!($id, $($name = $crate::ui::sentence::placeholder(stringify!($name))),+),
            vec![$((stringify!($name), $view.into_any())),+],
        )
    };
}
pub(crate) use t_view;

pub(crate) fn placeholder(name: &str) -> String {
    format!("{MARKER}{name}{MARKER}")
}

/// Replaces each placeholder in `message` by the view of that name.
pub(crate) fn interpolate(message: &str, mut views: Vec<(&str, AnyView)>) -> AnyView {
    let is_name = [false, true].into_iter().cycle();
    let parts = message.split(MARKER).zip(is_name).filter_map(|(part, is_name)| {
        if is_name {
            let index = views.iter().position(|(name, _)| *name == part)?;
            Some(views.swap_remove(index).1)
        } else {
            // Leptos would render empty text as a space.
            (!part.is_empty()).then(|| part.to_owned().into_any())
        }
    });
    parts.collect_view().into_any()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Without the comments that Leptos puts between text nodes.
    fn html(view: AnyView) -> String {
        view.to_html().replace("<!>", "")
    }

    #[test]
    fn views_follow_the_order_of_the_message() {
        let message = format!("{} before {}", placeholder("second"), placeholder("first"));
        let views = vec![("first", "1".into_any()), ("second", view! { <b>"2"</b> }.into_any())];
        assert_eq!(html(interpolate(&message, views)), "<b>2</b> before 1");
    }

    #[test]
    fn text_from_users_stays_text() {
        let username = format!("<i>{{ $link }}{}", placeholder("link"));
        let sentence =
            t_view!("step-up-signed-in-as", username = username, link = view! { <a>"Go"</a> });
        assert_eq!(html(sentence), "Signed in as &lt;i&gt;{ $link }\0link\0. <a>Go</a>");
    }
}
