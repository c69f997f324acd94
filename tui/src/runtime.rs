//! The loop that joins terminal, state and backend. It waits for events and for nothing else.

use std::{
    env,
    io::{self, IsTerminal},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc,
    },
    thread,
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use ratatui::{
    buffer::Buffer,
    crossterm::event::{self, KeyEventKind, MouseButton, MouseEvent, MouseEventKind},
    layout::{Position, Rect},
};
use twohop_app::{
    Action,
    alerts::{self, Alert},
};
use twohop_node::Clock;
use twohop_os::signals::Stop;

use crate::{App, Backend, Effect, Event, RawTerminal, draw, pictures::Pictures, repaint::stale_stretches};

#[derive(Debug, thiserror::Error, strum::IntoStaticStr, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Node(#[from] twohop_node::Error),
    #[error("the client needs a terminal; see `twohop --help` for commands that work without one")]
    NoTerminal,
    #[error("the terminal failed: {0}; start twohop again")]
    #[strum(serialize = "terminal_failed")]
    Terminal(#[from] io::Error),
}

/// An event, and for one from the keyboard the means to ask for the next.
/// Until then the reading thread waits, so it cannot take keys meant for `$EDITOR`.
type QueuedEvent = (Event, Option<mpsc::SyncSender<()>>);

/// Runs the client until the user quits or a signal arrives. Call it outside the async runtime.
pub fn run(backend: Backend) -> Result<(), Error> {
    let no_colour = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let mut app = backend.app(no_colour)?;
    if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        return Err(Error::NoTerminal);
    }
    let (backend, (events, inbox)) = (Arc::new(backend), mpsc::channel());
    let keyboard = Arc::new(Keyboard::default());
    quit_on_signals(&backend, &events, &keyboard)?;
    let mut terminal = RawTerminal::enter()?;
    if !no_colour {
        app.pictures = Pictures::ask_terminal();
    }
    let changes = events.clone();
    backend.session.go_online(move || drop(changes.send((Event::Changed, None))));
    let workers = Workers::start(&backend, &events);
    thread::spawn(move || read_input(&events));

    let ended = event_loop(app, &mut terminal, &inbox, &workers, &keyboard);
    drop(terminal);
    workers.finish_actions();
    backend.session.close();
    Ok(ended?)
}

fn event_loop(
    mut app: App,
    terminal: &mut RawTerminal,
    inbox: &mpsc::Receiver<QueuedEvent>,
    workers: &Workers,
    keyboard: &Keyboard,
) -> io::Result<()> {
    let clock = Clock::system();
    let mut shown: Option<(Buffer, Option<Position>)> = None;
    let mut next = Some((Event::Changed, None));
    while let Some((event, _more_input)) = next.take().or_else(|| inbox.recv().ok()) {
        let mut effects = app.update(event, clock.now_ms());
        while !effects.is_empty() {
            match effects.remove(0) {
                Effect::Quit => return Ok(()),
                Effect::Alert(Alert::Desktop) if alerts::show_on_desktop() => {}
                Effect::Alert(_) => terminal.ring()?,
                Effect::Copy(text) => terminal.copy(&text)?,
                Effect::TakeMouse(is_taken) => terminal.take_mouse(is_taken)?,
                Effect::OpenEditor(text) => {
                    effects.extend(app.update(Event::Edited(keyboard.lend(|| terminal.edit(&text))?), clock.now_ms()));
                    terminal.take_mouse(app.has_mouse)?;
                    shown = None;
                }
                work => workers.dispatch(work),
            }
        }
        next = inbox.try_recv().ok();
        // A click means what the frame has in that place, so the frame must be current.
        if next.as_ref().is_some_and(|(event, _)| !matches!(event, Event::Click(_) | Event::RightClick(_))) {
            continue;
        }
        let size = terminal.0.size()?;
        let mut buffer = Buffer::empty(Rect::new(0, 0, size.width, size.height));
        let cursor = draw(&app, &mut buffer);
        // Most changes of the home change nothing on screen, and then not a byte is written.
        let frame = (buffer, cursor);
        if shown.as_ref() != Some(&frame) {
            if let Some((old, _)) = shown.take().filter(|(old, _)| old.area == frame.0.area) {
                terminal.erase(&stale_stretches(&old, &frame.0), old)?;
            }
            terminal.0.draw(|target| {
                if target.area() == frame.0.area {
                    target.buffer_mut().clone_from(&frame.0);
                }
                cursor.into_iter().for_each(|at| target.set_cursor_position(at));
            })?;
            shown = Some(frame);
        }
        app.update(Event::Drawn, clock.now_ms()).into_iter().for_each(|work| workers.dispatch(work));
    }
    Ok(())
}

fn read_input(events: &mpsc::Sender<QueuedEvent>) {
    loop {
        let event = match event::read() {
            Ok(event::Event::Key(key)) if key.kind != KeyEventKind::Release => Event::Key(key),
            Ok(event::Event::Paste(text)) => Event::Paste(text),
            Ok(event::Event::Mouse(MouseEvent { kind, column, row, .. })) => match kind {
                MouseEventKind::ScrollDown => Event::Wheel(1),
                MouseEventKind::ScrollUp => Event::Wheel(-1),
                MouseEventKind::Down(MouseButton::Left) => Event::Click(Position::new(column, row)),
                MouseEventKind::Down(MouseButton::Right) => Event::RightClick(Position::new(column, row)),
                _ => continue,
            },
            Ok(event::Event::Resize(..) | event::Event::FocusGained) => Event::Redraw,
            Ok(_) => continue,
            Err(_) => Event::Quit,
        };
        let (handled, when_handled) = mpsc::sync_channel(0);
        if events.send((event, Some(handled))).is_err() {
            return;
        }
        when_handled.recv().ok();
    }
}

/// Ctrl-C in an editor also reaches the client, which shares its terminal.
#[derive(Default)]
struct Keyboard {
    is_lent: AtomicBool,
    returned_at: Mutex<Option<Instant>>,
}

impl Keyboard {
    fn lend<T>(&self, editor: impl FnOnce() -> T) -> T {
        self.is_lent.store(true, Ordering::SeqCst);
        let edited = editor();
        *self.returned_at.lock() = Some(Instant::now());
        self.is_lent.store(false, Ordering::SeqCst);
        edited
    }

    /// A signal that ends the editor may be heard here only after it has gone.
    fn is_lent(&self) -> bool {
        self.is_lent.load(Ordering::SeqCst)
            || self.returned_at.lock().is_some_and(|at| at.elapsed() < Duration::from_secs(1))
    }
}

fn quit_on_signals(backend: &Backend, events: &mpsc::Sender<QueuedEvent>, keyboard: &Arc<Keyboard>) -> io::Result<()> {
    let _inside = backend.session.runtime().enter();
    for kind in Stop::ALL {
        let (mut signals, events, keyboard) = (kind.listen()?, events.clone(), keyboard.clone());
        tokio::spawn(async move {
            while signals.recv().await.is_some() && kind.is_from_keys() && keyboard.is_lent() {}
            events.send((Event::Quit, None)).ok();
        });
    }
    Ok(())
}

/// Loads, actions and waits for the network each have a thread, so that none holds up another.
struct Workers {
    loads: mpsc::Sender<Effect>,
    actions: mpsc::Sender<Effect>,
    slow_actions: mpsc::Sender<Effect>,
    action_thread: thread::JoinHandle<()>,
}

impl Workers {
    fn start(backend: &Arc<Backend>, events: &mpsc::Sender<QueuedEvent>) -> Self {
        let [(loads, _), (actions, action_thread), (slow_actions, _)] = [(); 3].map(|()| {
            let (backend, events, (sender, queue)) = (backend.clone(), events.clone(), mpsc::channel());
            (sender, thread::spawn(move || work(&backend, &queue, &events)))
        });
        Self { loads, actions, slow_actions, action_thread }
    }

    fn dispatch(&self, effect: Effect) {
        let queue = match &effect {
            Effect::Load(_) => &self.loads,
            Effect::Do(_, action) if action.is_slow() => &self.slow_actions,
            _ => &self.actions,
        };
        queue.send(effect).ok();
    }

    /// What the user did just before quitting still happens.
    fn finish_actions(self) {
        drop(self.actions);
        self.action_thread.join().ok();
    }
}

fn work(backend: &Backend, queue: &mpsc::Receiver<Effect>, events: &mpsc::Sender<QueuedEvent>) {
    let draft_of = |effect: &Effect| match effect {
        Effect::Do(persona, Action::SaveDraft(destination, _)) => Some((*persona, *destination)),
        _ => None,
    };
    let mut next = None;
    while let Some(effect) = next.take().or_else(|| queue.recv().ok()) {
        next = queue.try_recv().ok();
        // Typing faster than the disk: only the newest state of a draft needs saving.
        if draft_of(&effect).is_some_and(|draft| next.as_ref().and_then(draft_of) == Some(draft)) {
            continue;
        }
        if let Some(event) = backend.run(effect) {
            events.send((event, None)).ok();
        }
    }
}
