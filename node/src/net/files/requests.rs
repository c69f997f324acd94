//! Asking one peer for a file, and saying whether a peer can get one here.

use twohop_protocol::{
    FileId,
    policy::Standing,
    wire::{Availability, FileName, FileReply, Request},
};
use twohop_storage::FileRow;

use super::transfer::Transfers;
use crate::net::link::{
    Link,
    failure::{Failure, Outcome},
    frames::MOST_IDLE_HEARTBEATS,
};

impl Link {
    pub fn name_of(&self, file: FileId) -> FileName {
        FileName::new(self.node.id(), self.peer.persona, file)
    }

    pub async fn get_file(&self, transfers: &Transfers, wanted: &FileRow, may_forward: bool) -> Outcome<()> {
        let mut stream = self.request(&Request::GetFile { file: self.name_of(wanted.file), may_forward }).await?;
        let (mut furthest, mut idle_beats) = (0, 0);
        loop {
            match stream.receive().await? {
                FileReply::Missing => return Err(Failure::NoFile),
                FileReply::Here => {
                    return self.receive_file(transfers, wanted.file, wanted.sealed_size, &mut stream).await;
                }
                FileReply::Working(bytes) if bytes > furthest && bytes <= wanted.sealed_size => {
                    (furthest, idle_beats) = (bytes, 0)
                }
                FileReply::Working(_) if idle_beats < MOST_IDLE_HEARTBEATS => idle_beats += 1,
                FileReply::Working(_) => return Err(Failure::Stalled),
            }
        }
    }

    /// Only a file's readers and its author's keepers know its id. A stranger gets none but mine, and those of a tribe that we share.
    pub async fn availability(&self, name: FileName) -> Outcome<Option<(FileId, Availability)>> {
        self.with_policy(move |link, db, policy| {
            let (node, config) = (&link.node, &link.node.0.env.config);
            let gets_mine = config.wall_open_to_strangers && policy.standing() != Standing::Blocked;
            if !policy.is_welcome() && !gets_mine {
                return Ok(None);
            }
            let is_meant = |file| FileName::new(link.peer.persona, node.id(), file) == name;
            let Some(file) = db.find_file((!policy.is_welcome()).then(|| node.id()), is_meant)? else {
                return Ok(None);
            };
            let references = db.references_to(file)?;
            let may_have = policy.is_known()
                || (gets_mine && references.iter().any(|it| it.author == node.id()))
                || db.is_tribe_file(file, |tribe| policy.is_for_tribe(tribe))?;
            let is_party = link.peer.persona == node.id() || references.iter().any(|it| it.author == link.peer.persona);
            if !may_have || (!is_party && db.is_received_file(file)? && !db.is_kept_file(file)?) {
                return Ok(None);
            }
            if node.0.files.has(file) {
                return Ok(Some((file, Availability::Held)));
            }
            let Some(wanted) = references.first().filter(|_| policy.is_known()) else { return Ok(None) };
            // A commenter whom I do not know shares the room of the post's author, however many personas they make up.
            let others = match db.standing(wanted.author)? {
                Standing::Blocked => return Ok(None),
                Standing::Stranger if db.standing(wanted.host)? > Standing::Stranger => {
                    db.files_hosted_by(wanted.host)?
                }
                Standing::Stranger => return Ok(None),
                _ => db.files_by(wanted.author)?,
            };
            let held: u64 = others.iter().filter(|it| it.file != file).map(|it| node.0.files.progress(it.file)).sum();
            Ok((held + wanted.sealed_size <= config.author_quota).then_some((file, Availability::OnRequest)))
        })
        .await
    }
}
