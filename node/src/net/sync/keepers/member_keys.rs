//! Getting the post-quantum keys of my tribes' members, which no roster has, so that I can write to them.

use std::collections::{HashMap, HashSet};

use twohop_protocol::{
    PersonaId, SignerKey,
    post_quantum::PostQuantumKeys,
    wire::{LETTERS_AT_ONCE, List, Request},
};
use twohop_storage::Db;

use crate::{
    Result,
    ingest::intake::Intake,
    net::link::{Link, blocking, failure::Outcome, peer_policy::PeerPolicy},
};

type Answers = List<Option<PostQuantumKeys>, LETTERS_AT_ONCE>;

impl Link {
    /// Those of the tribes that the peer is in or keeps.
    fn lacking_member_keys(&self, db: &Db<'_>, policy: &PeerPolicy) -> Result<Vec<(PersonaId, SignerKey)>> {
        let (mut lacking, asked) = (HashMap::new(), self.told_keeper.lock().asked_keys.clone());
        for (_, person) in db.fellows(None)?.into_iter().filter(|(tribe, _)| policy.is_for_tribe(*tribe)) {
            if let Some(signer) = db.key_log(person)?.map(|log| log.current().signer()).filter(|it| !asked.contains(it))
                && db.post_quantum_keys(person, signer)?.is_none()
            {
                lacking.insert(person, signer);
            }
        }
        Ok(lacking.into_iter().take(LETTERS_AT_ONCE).collect())
    }

    /// It asks for all, so that nobody learns to whom I am about to write. Returns whether any came.
    pub async fn fetch_member_keys(&self) -> Outcome<bool> {
        let mut has_any = false;
        self.told_keeper.lock().asked_keys.clear();
        loop {
            let lacking = self.with_policy(Self::lacking_member_keys).await?;
            if lacking.is_empty() {
                return Ok(has_any);
            }
            self.told_keeper.lock().asked_keys.extend(lacking.iter().map(|(_, signer)| *signer));
            let List(answers): Answers =
                self.request(&Request::MemberKeys(List(lacking.clone()))).await?.receive().await?;
            let sound = |((person, signer), keys): (_, Option<PostQuantumKeys>)| {
                Some((person, signer, keys.filter(|keys| keys.verify(signer).is_ok())?))
            };
            let found = Vec::from_iter(lacking.into_iter().zip(answers).filter_map(sound));
            if !found.is_empty() {
                has_any = true;
                let take = move |intake: &mut Intake<'_>| {
                    found
                        .iter()
                        .try_for_each(|(person, signer, keys)| intake.take_post_quantum_keys(*person, *signer, keys))
                };
                blocking(&self.node, move |node| node.take_in(take).and_then(|()| node.catch_up_on_upkeep())).await?;
            }
        }
    }

    pub async fn answer_member_keys(&self, asked: Vec<(PersonaId, SignerKey)>) -> Outcome<Answers> {
        self.with_policy(move |_, db, policy| {
            let fellows = db.fellows(None)?.into_iter().filter(|(tribe, _)| policy.is_for_tribe(*tribe));
            let (fellows, mut answers) = (HashSet::<_>::from_iter(fellows.map(|(_, person)| person)), Vec::new());
            for (person, signer) in asked {
                let is_shared = fellows.contains(&person)
                    || db.kept_tribes_with(person)?.iter().any(|it| policy.is_for_tribe(it.0));
                answers.push(if is_shared { db.post_quantum_keys(person, signer)? } else { None });
            }
            Ok(List(answers))
        })
        .await
    }
}
