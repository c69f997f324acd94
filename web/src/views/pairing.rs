//! What a browser sees before it is paired, which is the same for every home, and its own settings afterwards.

use maud::{Markup, html};
use twohop_app::wording::browsers;
use twohop_node::PairedBrowser;

use super::{View, layout};
use crate::push;

const PUSH_LIMITS: &str = "A notice names nobody and quotes nothing. The maker of this browser passes it on, and so learns when you get news.";

/// A chat's preview may load it, and uses nothing up.
pub fn pair() -> Markup {
    let head = html! { (layout::installable()) script type="module" src="/assets/pair.js" {} };
    let main = html! {
        form.card.stack #pair autocomplete="off" {
            label.stack #pasting {
                "This browser is not paired. Get a link in twohop on the computer, and open it or paste it here."
                input name="link" inputmode="url" required;
            }
            p #asking hidden { "Pair this browser only if the link is your own, or if you have asked for it." }
            p.faint { (browsers::THE_COMPUTER_READS_ALL) }
            div.said role="alert" {}
            button.primary { "Pair" }
        }
        noscript { p.warning { "twohop needs JavaScript. Allow it for this page." } }
    };
    layout::bare("twohop", head, main)
}

pub fn this_phone(view: &View<'_>, browser: &PairedBrowser) -> Markup {
    let is_told = view.overview.browsers.iter().any(|it| it.id == browser.id && it.push);
    html! {
        h2 { "This phone" }
        ul.card.rows #this-phone {
            li.stack.setting {
                p { b { "Tell me of news" } ": " @if is_told { "on" } @else { "off" } small { (PUSH_LIMITS) } }
                div.buttons {
                    @if is_told { button #push-off { "Turn off" } }
                    @else { button #push-on value=[push::public_key(browser)] { "Turn on" } }
                }
            }
            li.stack.setting {
                p {
                    b { "Paired as " bdi { (browser.name) } }
                    small { (browsers::THE_COMPUTER_READS_ALL) " Keys, devices, keepers and backups are in twohop there." }
                }
                div.buttons { button data-do="unpair" { "Remove this browser" } }
            }
        }
    }
}
