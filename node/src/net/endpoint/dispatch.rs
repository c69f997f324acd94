//! Handing each of a peer's requests to whatever answers it.

use std::sync::Arc;

use iroh::endpoint::ConnectionError;
use tokio::task::JoinSet;
use twohop_protocol::wire::{Availability, CLOSED_IN_STEP, List, Request};

use super::PersonaEndpoint;
use crate::net::link::{
    Link,
    failure::{Failure, Outcome},
    frames::Stream,
};

impl Link {
    /// Answers the peer's requests until the connection ends; a failed request ends it.
    /// Returns whether the peer finished a sync, which it says by closing in good order.
    pub async fn answer_requests(
        &self,
        endpoint: &Arc<PersonaEndpoint>,
        may_stay: bool,
        most_requests: usize,
    ) -> Outcome<bool> {
        let (mut answering, mut requests) = (JoinSet::new(), 0);
        loop {
            tokio::select! {
                Some(answered) = answering.join_next() => {
                    let answered = answered.unwrap_or(Err(Failure::Broken));
                    if answered.is_err() && !self.is_closed() {
                        self.close(false);
                        return answered.map(|()| false);
                    }
                }
                opened = self.next_stream() => match opened {
                    Ok(_) if requests == most_requests => return Err(Failure::Refused),
                    Ok(stream) => {
                        requests += 1;
                        answering.spawn(self.clone().answer(endpoint.clone(), stream, may_stay));
                    }
                    Err(ending) => {
                        // What has arrived may still be on its way to the disk.
                        while answering.join_next().await.is_some() {}
                        return Ok(matches!(ending, ConnectionError::ApplicationClosed(close) if close.error_code == CLOSED_IN_STEP.into()));
                    }
                },
            }
        }
    }

    async fn answer(self, endpoint: Arc<PersonaEndpoint>, mut stream: Stream, may_stay: bool) -> Outcome<()> {
        let request = stream.receive().await?;
        if !self.with_policy(|link, db, _| link.still_speaks(db)).await? {
            return Err(Failure::Refused);
        }
        match request {
            Request::Pull(pull) => self.answer_pull(*pull, stream).await,
            Request::Push(List(records)) => stream.send(&self.take_push(records).await?).await,
            Request::Have(announced) => stream.send(&self.take_announcement(announced).await?).await,
            Request::Get(List(ids)) => self.answer_get_records(ids, stream).await,
            Request::Accept(token, name) => stream.send(&self.answer_invite(token, name).await?).await,
            Request::GetCard(query) => stream.send(&self.answer_get_card(query).await?).await,
            Request::Enrol(token, name) => stream.send(&self.answer_enrol(token, name).await?).await,
            Request::LeaveAcceptance(member, left) => stream.send(&self.hold_acceptance(member, left).await?).await,
            Request::GetAcceptances => stream.send(&self.answer_get_acceptances().await?).await,
            Request::Read(marks, after) => stream.send(&self.answer_read_marks(marks, after).await?).await,
            Request::Entrust(List(people), tribes) => stream.send(&self.answer_entrust(people, tribes).await?).await,
            Request::ListFiles(list) => stream.send(&self.answer_file_list(list).await?).await,
            Request::PassOn { members, walls } => stream.send(&self.answer_pass_on(members.0, walls.0).await?).await,
            Request::PutFiles(List(files)) => self.answer_put(&endpoint.transfers, files, stream).await,
            Request::HasFiles(List(names)) => {
                let offers = self.availabilities(names).await?.into_iter();
                // Whoever asked may have found them elsewhere by now.
                stream
                    .send(&Vec::from_iter(offers.map(|it| it.map_or(Availability::No, |(_, it)| it))))
                    .await
                    .or(Ok(()))
            }
            Request::GetFiles { files, may_forward } => {
                self.answer_get_files(endpoint, files.0, may_forward, stream).await
            }
            Request::FilesArrived(List(names)) => {
                self.take_arrivals(names);
                stream.send(&()).await
            }
            Request::Leave(letters) => stream.send(&self.answer_leave(letters).await?).await,
            Request::Collect(after) => stream.send(&self.answer_collect(after).await?).await,
            Request::HasLetters => stream.send(&self.collect_letters().await.map(drop)?).await,
            Request::MemberKeys(List(asked)) => stream.send(&self.answer_member_keys(asked).await?).await,
            Request::LastCall => self.answer_last_call(&endpoint.transfers, stream).await,
            Request::Retract(List(records)) => stream.send(&self.take_retractions(records).await?).await,
            Request::Stay => {
                let told = self.cursor().await?;
                let stays = may_stay && self.is_welcome().await? && self.set_live();
                stream.send(&stays).await?;
                drop(stream);
                if stays {
                    self.node.0.env.signal.notify();
                    tokio::select! {
                        kept_up = self.keep_up(told) => kept_up.map(|()| self.close(false))?,
                        never = self.follow_files(&endpoint.transfers) => never,
                        _ = self.closed() => {}
                    }
                }
                Ok(())
            }
            Request::Round(round) => self.answer_round(&endpoint.transfers, round, stream).await,
        }
    }
}
