//! Linking a new device, one step at a time.

use parking_lot::Mutex;
use tokio::task::JoinHandle;
use twohop_node::{Error as NodeError, Pairing};

use crate::{
    Outcome, Result, Session,
    flows::{Said, devices},
    invites::{ShareCode, ShareKind},
    wording,
};

/// How far the link that a client has started has come.
#[derive(Default)]
pub(super) struct Linking {
    waiting: Mutex<Option<JoinHandle<twohop_node::Result<Pairing>>>>,
    stop_waiting: Mutex<Option<tokio::task::AbortHandle>>,
    pairing: Mutex<Option<Pairing>>,
    /// For once this side has said yes.
    breaker: Mutex<Option<Box<dyn FnOnce() + Send>>>,
}

impl Session {
    pub(crate) fn offer_link(&self) -> Result<Outcome> {
        self.cancel_link();
        let offer = self.runtime().block_on(self.home().offer_link())?;
        let (text, waiting) = (offer.line(), self.runtime().spawn(offer.wait()));
        *self.linking.stop_waiting.lock() = Some(waiting.abort_handle());
        *self.linking.waiting.lock() = Some(waiting);
        Ok(Outcome::ShareCode(
            ShareCode::bare(ShareKind::DeviceLink, text)
                .warning(Some(crate::wording::devices::LINK_NEEDS_THIS_OPEN.to_owned())),
        ))
    }

    pub(crate) fn await_link(&self) -> Result<Outcome> {
        let waiting = self.linking.waiting.lock().take();
        match waiting.map(|waiting| self.runtime().block_on(waiting)) {
            Some(Ok(pairing)) => Ok(self.compare(pairing?)),
            _ => Ok(Outcome::Done),
        }
    }

    pub(crate) fn join_link(&self, line: &str) -> Result<Outcome> {
        Ok(self.compare(self.runtime().block_on(self.home().join_link(line))?))
    }

    fn compare(&self, pairing: Pairing) -> Outcome {
        let confirmation = wording::devices::confirm_link(&pairing);
        *self.linking.breaker.lock() = Some(Box::new(pairing.breaker()));
        *self.linking.pairing.lock() = Some(pairing);
        Outcome::LinkWords(confirmation)
    }

    pub(crate) fn confirm_link(&self) -> Result<Said> {
        let pairing = self.linking.pairing.lock().take().ok_or(NodeError::LinkBroken)?;
        let is_old_device = pairing.is_old_device();
        let linked = self.runtime().block_on(devices::link(&self.home(), pairing, None));
        self.linking.breaker.lock().take();
        let linked = linked?;
        if !is_old_device {
            self.reconnect();
        }
        Ok(linked.said)
    }

    /// Returns what to tell the user.
    pub(crate) fn cancel_link(&self) -> &'static str {
        self.linking.stop_waiting.lock().take().into_iter().for_each(|waiting| waiting.abort());
        let (pairing, breaker) = (self.linking.pairing.lock().take(), self.linking.breaker.lock().take());
        match (pairing, breaker) {
            (None, Some(break_off)) => {
                break_off();
                return wording::devices::LINK_BROKEN_OFF;
            }
            (Some(pairing), _) => self.runtime().block_on(pairing.decline()),
            (None, None) => {}
        }
        wording::devices::LINK_CANCELLED
    }
}
