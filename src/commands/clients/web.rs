//! `web`: the client in the browser, for a home or inside the demo network.

use clap::Args;
use serde_json::json;
use tokio::runtime::Runtime;
use twohop_app::Session;
use twohop_node::{Origin, PersonaId};
use twohop_web::{Listening, Server};

use super::client::{home_and_persona, inside_demo};
use crate::{
    context::Context,
    error::{Error, Result},
    signals::stop_signal,
    terminal,
};

#[derive(Args, Default)]
pub struct Web {
    /// The port on 127.0.0.1; 0 takes a free one [default: the last one, or 7448 with an origin]
    #[arg(long, value_name = "N")]
    pub port: Option<u16>,
    /// Also let paired browsers in, through your own HTTPS proxy with this name
    #[arg(long, value_name = "URL")]
    pub origin: Option<Origin>,
    /// Only print the link
    #[arg(long)]
    pub no_open: bool,
}

pub fn way_in_line(server: &Server) -> Option<String> {
    let (origin, port) = (server.origin()?, server.port());
    Some(format!(
        "Point your proxy for {origin} at http://127.0.0.1:{port}, and pair a phone with `twohop browser pair`."
    ))
}

impl Web {
    pub fn run(self, context: &Context) -> Result<()> {
        let (home, persona) = home_and_persona(context)?;
        let runtime = Runtime::new().map_err(Error::Runtime)?;
        let ended = self.serve(context, Session::new(home, runtime.handle().clone()), persona, &runtime);
        // A sync that the user started may still be waiting for a peer.
        runtime.shutdown_background();
        ended
    }

    pub fn run_demo(self, context: &Context) -> Result<()> {
        inside_demo(|homes, runtime| {
            let session = Session::demo(homes, runtime.handle().clone());
            session.map_or(Ok(()), |session| self.serve(context, session, None, runtime))
        })
    }

    fn serve(&self, context: &Context, session: Session, persona: Option<PersonaId>, runtime: &Runtime) -> Result<()> {
        // Whoever reads the link may send a signal at once.
        let mut stop = std::pin::pin!(runtime.block_on(async { stop_signal() })?);
        let server = Server::start(session, Listening { persona, port: self.port, origin: self.origin.clone() })?;
        let ended = runtime.block_on(async {
            let (url, mut used) = server.new_link();
            context.out.event(
                &json!({ "ready": true, "url": url, "port": server.port(), "origin": server.origin() }),
                |page| {
                    page.line(
                        "twohop runs until you press Ctrl-C. This link lets one browser in, so keep it to yourself:",
                    );
                    page.line(&url);
                    page.lines(way_in_line(&server));
                },
            )?;
            if !self.no_open && server.open_browser().is_err() {
                terminal::warn("no browser could be started; open the link yourself".into());
            }
            loop {
                tokio::select! { () = &mut stop => return Ok(()), () = used => {} }
                let url;
                (url, used) = server.new_link();
                context.out.text_only(|page| page.line(format!("That link is used. For another browser: {url}")))?;
            }
        });
        server.stop();
        ended
    }
}
