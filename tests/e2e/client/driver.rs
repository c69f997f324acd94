//! The client on a real home, with every effect run to its end before the next key.

use ratatui::{
    buffer::Buffer,
    crossterm::event::{KeyCode, KeyEvent, KeyModifiers},
    layout::{Position, Rect},
    text::Span,
};
use tokio::runtime::Runtime;
use twohop_node::Home;
use twohop_tui::{App, Backend, Effect, Event, draw};

pub struct Client {
    app: App,
    backend: Backend,
    pub now_ms: u64,
    pub size: (u16, u16),
    pub copied: Vec<String>,
    _runtime: Runtime,
}

pub fn key_named(name: &str) -> KeyEvent {
    match name {
        "enter" => KeyCode::Enter.into(),
        "esc" => KeyCode::Esc.into(),
        "tab" => KeyCode::Tab.into(),
        "up" => KeyCode::Up.into(),
        "down" => KeyCode::Down.into(),
        "left" => KeyCode::Left.into(),
        "right" => KeyCode::Right.into(),
        "backspace" => KeyCode::Backspace.into(),
        _ => match name.strip_prefix('^') {
            Some(letter) => KeyEvent::new(KeyCode::Char(letter.parse().unwrap()), KeyModifiers::CONTROL),
            None => KeyCode::Char(name.parse().unwrap()).into(),
        },
    }
}

impl Client {
    pub fn open(home: &Home, now_ms: u64) -> Self {
        Self::with_colour(home, now_ms, true)
    }

    pub fn with_colour(home: &Home, now_ms: u64, colour: bool) -> Self {
        let runtime = Runtime::new().unwrap();
        let backend = Backend::new(home.clone(), None, runtime.handle().clone());
        let app = backend.app(!colour).unwrap();
        let mut client = Self { app, backend, now_ms, size: (80, 24), copied: Vec::new(), _runtime: runtime };
        client.send(Event::Changed);
        client
    }

    pub fn send(&mut self, event: Event) -> &mut Self {
        self.handle([event]);
        self.frame();
        self.handle([Event::Drawn]);
        self.frame();
        self
    }

    fn handle(&mut self, events: impl IntoIterator<Item = Event>) {
        let mut events = std::collections::VecDeque::from_iter(events);
        while let Some(event) = events.pop_front() {
            for effect in self.app.update(event, self.now_ms) {
                match effect {
                    Effect::Copy(text) => self.copied.push(text),
                    effect => events.extend(self.backend.run(effect)),
                }
            }
        }
    }

    /// Presses the keys that `names` lists, such as `j enter ^s`.
    pub fn press(&mut self, names: &str) -> &mut Self {
        names.split(' ').fold(self, |client, name| client.send(Event::Key(key_named(name))))
    }

    /// [`Self::press`], with all the keys in before any effect has ended.
    pub fn type_ahead(&mut self, names: &str) -> &mut Self {
        self.handle(names.split(' ').map(|name| Event::Key(key_named(name))));
        self
    }

    /// Types `text`, a key at a time.
    pub fn write(&mut self, text: &str) -> &mut Self {
        text.chars().fold(self, |client, letter| client.send(Event::Key(KeyCode::Char(letter).into())))
    }

    /// Takes the first choice of the open menu that has these letters.
    pub fn choose(&mut self, letters: &str) -> &mut Self {
        self.press("/").write(letters).press("enter")
    }

    pub fn paste(&mut self, text: &str) -> &mut Self {
        self.send(Event::Paste(text.to_owned()))
    }

    /// Where `words` start on the screen.
    #[track_caller]
    pub fn place_of(&self, words: &str) -> Position {
        let screen = self.screen();
        let found = (0..).zip(screen.lines()).find_map(|(y, line)| Some((&line[..line.find(words)?], y)));
        let (before, y) = found.unwrap_or_else(|| panic!("expected {words:?} in\n{screen}"));
        Position::new(Span::raw(before).width() as u16, y)
    }

    /// Well after the last click.
    #[track_caller]
    pub fn click(&mut self, words: &str) -> &mut Self {
        self.now_ms += 1000;
        self.send(Event::Click(self.place_of(words)))
    }

    /// Sends `events` with no frame drawn between them.
    pub fn send_at_once(&mut self, events: impl IntoIterator<Item = Event>) -> &mut Self {
        self.handle(events);
        self
    }

    pub fn frame(&self) -> (Buffer, Option<Position>) {
        let mut buffer = Buffer::empty(Rect::new(0, 0, self.size.0, self.size.1));
        let cursor = draw(&self.app, &mut buffer);
        (buffer, cursor)
    }

    /// The screen as text. The cell behind a wide character is left out, as a terminal leaves it.
    pub fn screen(&self) -> String {
        let (buffer, mut text) = (self.frame().0, String::new());
        for row in buffer.content.chunks(self.size.0.into()) {
            let (mut line, mut column) = (String::new(), 0);
            while let Some(cell) = row.get(column) {
                line += cell.symbol();
                column += Span::raw(cell.symbol()).width().max(1);
            }
            text.extend([line.trim_end(), "\n"]);
        }
        text
    }

    #[track_caller]
    pub fn shows(&mut self, words: &str) -> &mut Self {
        let screen = self.screen();
        assert!(screen.contains(words), "expected {words:?} in\n{screen}");
        self
    }

    #[track_caller]
    pub fn hides(&mut self, words: &str) -> &mut Self {
        let screen = self.screen();
        assert!(!screen.contains(words), "did not expect {words:?} in\n{screen}");
        self
    }
}
