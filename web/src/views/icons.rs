//! The line drawings on buttons and tabs.

use maud::{Markup, Render, html};

#[derive(Clone, Copy)]
pub enum Icon {
    Back,
    Bell,
    Camera,
    Circle,
    Close,
    Feed,
    File,
    Forward,
    Friends,
    Message,
    More,
    People,
    Picture,
    Poll,
    Public,
    Search,
    Settings,
    Smile,
    Tribe,
    Zoom,
}

impl Render for Icon {
    fn render(&self) -> Markup {
        let path = match self {
            Self::Back => "M14.5 5.5 8 12l6.5 6.5",
            Self::Bell => "M4.5 17h15l-2-3v-4a5.5 5.5 0 0 0-11 0v4zM10 20.5h4",
            Self::Camera => "M3.5 7.5h4L9 5h6l1.5 2.5h4V19h-17zM12 9.5a3.5 3.5 0 1 0 .01 0",
            Self::Circle => "M12 3a9 9 0 1 0 .01 0M12 7.5a4.5 4.5 0 1 0 .01 0M12 12h.01",
            Self::Close => "m6 6 12 12M18 6 6 18",
            Self::Feed => "M4 11l8-7 8 7v9h-5.5v-6h-5v6H4z",
            Self::File => "M6 3h8l4.5 4.5V21H6zM13.5 3v5h5",
            Self::Forward => "M9.5 5.5 16 12l-6.5 6.5",
            Self::Friends => "M12 5a7 7 0 1 0 .01 0M12 12h.01",
            Self::Message => {
                "M7 4.5h10a3.5 3.5 0 0 1 3.5 3.5v5.5A3.5 3.5 0 0 1 17 17h-7l-4 3.5V17a3.5 3.5 0 0 1-2.5-3.5V8A3.5 3.5 0 0 1 7 4.5"
            }
            Self::More => "M5 11.5a.5.5 0 1 0 .01 0M12 11.5a.5.5 0 1 0 .01 0M19 11.5a.5.5 0 1 0 .01 0",
            Self::People => {
                "M9 4.5a3.5 3.5 0 1 0 .01 0M2.5 20a6.5 5.5 0 0 1 13 0M16 5a3.4 3.4 0 0 1 0 6.3M18.5 15.2a5.5 5.5 0 0 1 3 4.8"
            }
            Self::Picture => "M3.5 5h17v14h-17zM3.5 16l5-5 4.5 4.5 2.5-2.5 5 4.5M15.5 9h.01",
            Self::Poll => "M4 6h10M4 12h16M4 18h6",
            Self::Public => "M12 3a9 9 0 1 0 .01 0M3 12h18M12 3c-5 5-5 13 0 18 5-5 5-13 0-18",
            Self::Search => "M10.5 4a6.5 6.5 0 1 0 .01 0M15.5 15.5l5 5",
            Self::Settings => "M4 7h8m5 0h3M4 17h3m5 0h8M14.5 4.5a2.5 2.5 0 1 0 .01 0M9.5 14.5a2.5 2.5 0 1 0 .01 0",
            Self::Smile => "M12 3.5a8.5 8.5 0 1 0 .01 0M8.5 14a4 4 0 0 0 7 0M9.2 9.8h.01M14.8 9.8h.01",
            Self::Tribe => "M2.5 20h19M4 20 13.5 3.5M20 20 10.5 3.5M9 20l3-6 3 6",
            Self::Zoom => "M10.5 4a6.5 6.5 0 1 0 .01 0M15.5 15.5l5 5M8 10.5h5M10.5 8v5",
        };
        html! { svg.glyph viewBox="0 0 24 24" aria-hidden="true" { path d=(path) {} } }
    }
}

pub fn logo() -> Markup {
    html! { img.logo src="/assets/icon.svg" alt="" width="32" height="32"; }
}
