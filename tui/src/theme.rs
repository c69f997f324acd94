//! Colours. No theme sets a background, and no meaning rests on colour alone.

use std::fmt;

use ratatui::style::{Color, Style};
use twohop_node::{Audience, Home, input};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Theme {
    /// The terminal's own palette, which suits its background.
    #[default]
    Auto,
    Dark,
    Light,
    Mono,
}

impl fmt::Display for Theme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Dark => "dark",
            Self::Light => "light",
            Self::Mono => "mono",
        })
    }
}

impl Theme {
    pub const ALL: [Self; 4] = [Self::Auto, Self::Dark, Self::Light, Self::Mono];

    pub fn of(home: &Home) -> twohop_node::Result<Self> {
        let Some(setting) = &home.config().theme else { return Ok(Self::default()) };
        input::choose(&setting.value, &Self::ALL).map_err(|cause| home.bad_setting(setting, cause))
    }

    fn colour(self, auto: Color, dark: u8, light: u8) -> Style {
        match self {
            Self::Auto => Style::new().fg(auto),
            Self::Dark => Style::new().fg(Color::Indexed(dark)),
            Self::Light => Style::new().fg(Color::Indexed(light)),
            Self::Mono => Style::new(),
        }
    }

    pub fn accent(self) -> Style {
        self.colour(Color::Cyan, 80, 30)
    }

    pub fn good(self) -> Style {
        self.colour(Color::Green, 114, 28)
    }

    pub fn notice(self) -> Style {
        self.colour(Color::Magenta, 176, 127)
    }

    pub fn bad(self) -> Style {
        self.colour(Color::Red, 203, 160).bold()
    }

    pub fn faint(self) -> Style {
        match self {
            Self::Auto | Self::Mono => Style::new().dim(),
            Self::Dark | Self::Light => self.colour(Color::Reset, 246, 242),
        }
    }

    pub fn audience(self, audience: Audience) -> Style {
        match audience {
            Audience::Public => self.notice(),
            Audience::Fof => self.accent(),
            Audience::Friends | Audience::Tribe => self.good(),
        }
    }
}
