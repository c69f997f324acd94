//! Making and checking the lines that prove who is behind a chat account.

use serde::Serialize;
use twohop_formats::presence::{Line, Refusal};
use twohop_protocol::{PersonaId, SignerKey, text::Name};
use twohop_storage::Db;

use crate::{
    Node, Result,
    base::{names::Who, standing::tier_of, tx::Tx},
    identity::key_history::KeyStatus,
    people::{outside_keys, whois::PROOF_MS},
    publish::proofs::presence_line,
};

/// What checking a presence line found.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PresenceCheck {
    /// The line proves its account.
    pub ok: bool,
    /// `present`, `ack`, `nack` or `revoke`.
    pub kind: &'static str,
    pub from: Name,
    pub name: Option<Name>,
    pub channel: Option<Name>,
    pub reason: Option<String>,
    /// The answer to paste, if one is due.
    pub line: Option<String>,
}

/// The keys that may speak for `account`: those imported with it, or that of the contact whose persona id it is.
fn keys_of(db: &Db<'_>, account: &str) -> Result<Vec<(SignerKey, Name)>> {
    let imported = outside_keys::all(db)?
        .into_iter()
        .filter(|it| it.status == KeyStatus::Current && it.account.as_ref().is_some_and(|own| own.as_str() == account));
    let mut keys: Vec<_> = imported.map(|it| (it.id, it.name)).collect();
    if let Ok(id) = account.parse::<PersonaId>()
        && db.standing(id)?.is_known()
        && tier_of(db, id)? > 1
    {
        keys.extend(db.key_log(id)?.map(|log| log.current().signer()).zip(Some(Who::look_up(db, id)?.name)));
    }
    Ok(keys)
}

impl Node {
    /// A line to paste into `channel`, good for 30 seconds.
    pub fn announce_presence(&self, channel: &str, account: Option<&str>) -> Result<String> {
        self.update(|tx| {
            let account = self.account(tx.db, account)?;
            tx.db.set_account(&account)?;
            presence_line(tx, &account, None, channel)
        })
    }

    /// Checks a pasted line. An unsigned one is reported, and changes nothing. `account` is the one to answer as.
    pub fn check_presence(&self, pasted: &str, account: Option<&str>) -> Result<PresenceCheck> {
        let proof = match Line::parse(pasted)? {
            Line::Proof(proof) => proof,
            Line::Unsigned { label, account, reason } => {
                let kind = if label == "TRIBE_NACK" { "nack" } else { "revoke" };
                return Ok(PresenceCheck {
                    ok: false,
                    kind,
                    from: account.into(),
                    name: None,
                    channel: None,
                    reason: Some(reason),
                    line: None,
                });
            }
        };
        self.update(|tx| {
            let Tx { db, now_ms, .. } = tx;
            let (me, keys) = (self.account(db, account)?, keys_of(db, &proof.from)?);
            // The nonce is noted last, so that a forged line cannot use up a real one's.
            let verdict = match keys.iter().find(|(key, _)| proof.is_by(*key)) {
                None if keys.is_empty() => Err(Refusal::UnknownSender),
                None => Err(Refusal::InvalidSignature),
                Some(_) if !proof.is_fresh(now_ms) => Err(Refusal::Expired),
                Some((key, name))
                    if db.add_presence(&proof.from, &proof.nonce, *key, now_ms, now_ms.saturating_sub(PROOF_MS))? =>
                {
                    Ok(name.clone())
                }
                Some(_) => Err(Refusal::Replayed),
            };
            let line = match (&verdict, &proof.to) {
                (Err(reason), _) => Some(proof.refusal(&me, *reason, now_ms)),
                (Ok(_), None) => Some(presence_line(tx, &me, Some(&proof.from), &proof.ch)?),
                (Ok(_), Some(_)) => None,
            };
            let reason =
                verdict.as_ref().err().and_then(|reason| Some(serde_json::to_value(reason).ok()?.as_str()?.to_owned()));
            let (kind, channel) = (if proof.to.is_some() { "ack" } else { "present" }, Some(proof.ch.as_str().into()));
            Ok(PresenceCheck {
                ok: verdict.is_ok(),
                kind,
                from: proof.from.as_str().into(),
                name: verdict.ok(),
                channel,
                reason,
                line,
            })
        })
    }
}
