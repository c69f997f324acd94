//! Linking a new device, one step at a time.

use parking_lot::Mutex;
use tokio::task::JoinHandle;
use twohop_node::{Error, Node, Pairing, Result};

use crate::{
    Outcome, Session,
    invites::{ShareCode, ShareKind},
    wording,
};

/// Without `name`, it goes by the computer's, if that can be a name.
pub fn name_this_one(node: &Node, name: Option<&str>) -> Result<()> {
    let Some(this) = node.devices()?.into_iter().find(|device| device.is_this) else { return Ok(()) };
    match name {
        Some(name) => node.name_device(this.id, name),
        None => node.name_device(this.id, &twohop_os::process::host_name()).or(Ok(())),
    }
}

/// How far the link that a client has started has come.
#[derive(Default)]
pub(crate) struct Linking {
    waiting: Mutex<Option<JoinHandle<Result<Pairing>>>>,
    stop_waiting: Mutex<Option<tokio::task::AbortHandle>>,
    pairing: Mutex<Option<Pairing>>,
}

impl Session {
    pub(crate) fn offer_link(&self) -> Result<Outcome> {
        self.cancel_link();
        let offer = self.runtime().block_on(self.home().offer_link())?;
        let (text, waiting) = (offer.line(), self.runtime().spawn(offer.wait()));
        *self.linking.stop_waiting.lock() = Some(waiting.abort_handle());
        *self.linking.waiting.lock() = Some(waiting);
        Ok(Outcome::ShareCode(ShareCode { text, kind: ShareKind::DeviceLink, fingerprint: None }))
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
        *self.linking.pairing.lock() = Some(pairing);
        Outcome::LinkWords(confirmation)
    }

    pub(crate) fn confirm_link(&self) -> Result<Outcome> {
        let pairing = self.linking.pairing.lock().take().ok_or(Error::Stopping)?;
        let is_old_device = pairing.is_old_device();
        let contents = self.runtime().block_on(pairing.confirm())?;
        if !is_old_device {
            self.home().nodes()?.iter().try_for_each(|node| name_this_one(node, None))?;
            self.reconnect();
        }
        Ok(Outcome::Notice(wording::devices::linked(contents, is_old_device)))
    }

    pub(crate) fn cancel_link(&self) {
        self.linking.stop_waiting.lock().take().into_iter().for_each(|waiting| waiting.abort());
        let pairing = self.linking.pairing.lock().take();
        pairing.into_iter().for_each(|pairing| self.runtime().block_on(pairing.decline()));
    }
}
