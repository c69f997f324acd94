//! The pages before a persona can act: the first run, the passphrase, and the choice of one.

use maud::{Markup, html};
use twohop_app::wording::{audience, keys};
use twohop_node::Identity;

use super::icons::logo;
use crate::shared::Shared;

fn alone(title: &str, content: Markup) -> (String, Markup) {
    (title.to_owned(), html! { div #page { main.alone #main { (logo()) h1 tabindex="-1" { (title) } (content) } } })
}

pub fn first_run() -> (String, Markup) {
    let content = html! {
        p { (audience::WHAT_TWOHOP_IS) }
        form.card.stack #start data-do="start" autocomplete="off" {
            label for="name" { (keys::CHOOSE_A_NAME) }
            input #name name="text" dir="auto" required autofocus data-takes-lines;
            label for="invite" { "If you were sent a link or an invite, paste it here." }
            textarea #invite name="line" rows="2" autocomplete="off" data-takes-lines {}
            button.primary { "Start" }
        }
        p.faint { "Already on twohop?" }
        div.buttons { button data-do="link" { "Link this device" } button data-do="restore" { "Restore a backup" }
            button data-do="recover" { "Use my recovery phrase" } }
    };
    alone("Welcome to twohop", content)
}

pub fn locked() -> (String, Markup) {
    let content = html! {
        p { (keys::HOME_IS_PROTECTED) }
        form.card.stack #unlock data-do="unlock" autocomplete="off" {
            label for="passphrase" { "Passphrase" }
            input #passphrase type="password" name="text" required autofocus;
            button.primary { "Unlock" }
        }
    };
    alone("twohop", content)
}

pub fn locked_elsewhere() -> (String, Markup) {
    alone("twohop", html! { p { "twohop waits for its passphrase. Give it on the computer, and this page goes on." } })
}

pub fn choice(shared: &Shared, personas: &[Identity]) -> (String, Markup) {
    let content = html! {
        div.buttons { @for it in personas { a.button href={ (shared.base(Some(it.id))) "feed" } { bdi { (it.name) } } } }
    };
    alone(keys::WHICH_PERSONA, content)
}
