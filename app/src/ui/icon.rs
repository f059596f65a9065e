//! The icons, as inline SVG.

use leptos::prelude::*;

/// Line drawings on a 24 by 24 grid.
#[derive(Clone, Copy)]
pub(crate) enum Icon {
    Door,
    Key,
    Computer,
    Phone,
    Grid,
    Chevron,
    Terminal,
    Bell,
    List,
    Globe,
    Person,
    Padlock,
    Bin,
}

impl Icon {
    pub fn view(self) -> AnyView {
        let path = match self {
            Self::Door => "M6 20v-9a6 6 0 0 1 12 0v9M3.5 20h17M14.5 13v1",
            Self::Key => {
                "M3 15.5a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0M10.8 12.2 20 3M16.5 6.5l3 3M13.5 \
                 9.5l2 2"
            }
            Self::Computer => "M5 5h14a1 1 0 0 1 1 1v10H4V6a1 1 0 0 1 1-1M2 19.5h20",
            Self::Phone => {
                "M9 3h6a2 2 0 0 1 2 2v14a2 2 0 0 1-2 2H9a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2M11 18h2"
            }
            Self::Grid => "M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h6v6h-6z",
            Self::Terminal => "m5 7 5 5-5 5M13 17h6",
            Self::Bell => "M6 10a6 6 0 0 1 12 0v4l2 3H4l2-3zM10 20.5h4",
            Self::List => "M9 6h11M9 12h11M9 18h11M4 6h1M4 12h1M4 18h1",
            Self::Globe => {
                "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0h18M12 3c-5 5-5 13 0 18c5-5 5-13 0-18"
            }
            Self::Person => "M8 8a4 4 0 1 0 8 0a4 4 0 1 0-8 0M4.5 20.5a7.5 5.5 0 0 1 15 0",
            Self::Padlock => "M6 11h12v9H6zM8.5 11V8a3.5 3.5 0 0 1 7 0v3M12 15v1.5",
            Self::Bin => "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13M10 11v5M14 11v5",
            Self::Chevron => "m7 10 5 5 5-5",
        };
        view! {
            <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
                <path d=path />
            </svg>
        }
        .into_any()
    }
}
