//! A peer that speaks the wire protocol by hand, so that tests can get it wrong.

use iroh::{
    Endpoint, EndpointAddr, EndpointId, RelayMode,
    endpoint::{Connection, PortmapperConfig, RecvStream, SendStream, presets},
};
use serde::{Serialize, de::DeserializeOwned};
use twohop_node::Clock;
use twohop_protocol::{
    DeviceId, PersonaId, Secret,
    audience::Audience,
    card::{Address, Card},
    key_log::KeyLog,
    keys::{PersonaKeys, RecoveryPhrase},
    post::{Circles, NewPost, PostBody},
    record::Record,
    text::Text,
    wire::{self, Binding, Hello, HelloReply},
};
use twohop_storage::{Store, Vault};

use crate::support::world::Person;

pub struct RawPeer {
    pub keys: PersonaKeys,
    pub log: KeyLog,
    /// Of the sync protocol.
    pub version: u16,
    endpoint: Endpoint,
}

pub struct RawStream(pub SendStream, pub RecvStream);

impl RawStream {
    pub async fn open(connection: &Connection) -> Self {
        let (send, receive) = connection.open_bi().await.unwrap();
        Self(send, receive)
    }

    pub async fn accept(connection: &Connection) -> Self {
        let (send, receive) = connection.accept_bi().await.unwrap();
        Self(send, receive)
    }

    pub async fn send(&mut self, message: &impl Serialize) {
        self.0.write_all(&wire::encode_frame(message)).await.unwrap();
    }

    /// None once the node has ended the stream or the connection.
    pub async fn receive<T: DeserializeOwned>(&mut self) -> Option<T> {
        let mut prefix = [0; 4];
        self.1.read_exact(&mut prefix).await.ok()?;
        let mut message = vec![0; u32::from_be_bytes(prefix) as usize];
        self.1.read_exact(&mut message).await.ok()?;
        Some(wire::decode_frame(&message).unwrap())
    }
}

fn new_persona() -> (PersonaKeys, KeyLog) {
    let rng = &mut rand::rng();
    let keys = PersonaKeys::from_seed(Secret::random(rng));
    let log = KeyLog::genesis(&keys, RecoveryPhrase::random(rng).signer().public());
    (keys, log)
}

impl RawPeer {
    pub async fn new() -> Self {
        let (keys, log) = new_persona();
        let builder = Endpoint::builder(presets::Minimal)
            .alpns(vec![wire::ALPN.to_vec()])
            .relay_mode(RelayMode::Disabled)
            .portmapper_config(PortmapperConfig::Disabled);
        let endpoint = builder.clear_ip_transports().bind_addr("127.0.0.1:0").unwrap().bind().await.unwrap();
        Self { keys, log, version: wire::VERSION, endpoint }
    }

    pub fn become_someone_else(&mut self) {
        (self.keys, self.log) = new_persona();
    }

    /// With the keys of someone who has never changed them.
    pub fn become_device_of(&mut self, owner: &Person) {
        let vault = Vault::open(&owner.home.dir().join("vault.key"), None).unwrap();
        let store = Store::open(&owner.home.dir().join(format!("{}.db", owner.id())), vault).unwrap();
        self.keys = store.read(|db| db.persona_keys()).unwrap().remove(0);
        self.log = Card::from_text(&owner.node.card().unwrap()).unwrap().log;
    }

    pub fn id(&self) -> PersonaId {
        self.log.id()
    }

    pub fn public_post(&self, text: &str) -> Record {
        let body = PostBody::new(Audience::Public, Audience::Public.default_comments(), Text::new(text));
        let circles = Circles { friends: Vec::new(), fof: Vec::new(), era: 0 };
        let post = NewPost { body, public_replies: false, left_out: &[], circles: &circles };
        post.seal(self.id(), &self.keys, 1, &mut rand::rng()).unwrap()
    }

    pub fn card(&self) -> String {
        let (device, sockets) = (DeviceId(*self.endpoint.id().as_bytes()), self.endpoint.bound_sockets());
        Card::new(self.log.clone(), "raw".into(), Address { device, sockets, relay: None }).to_line()
    }

    pub async fn accept(&self) -> Connection {
        self.endpoint.accept().await.unwrap().await.unwrap()
    }

    /// Welcomes the next node that dials, whatever its version, as 0.1.0 and 0.2.0 do.
    pub async fn welcome(&self) -> Connection {
        let connection = self.accept().await;
        let mut stream = RawStream::accept(&connection).await;
        stream.receive::<Hello>().await.unwrap();
        stream.send(&HelloReply::Welcome(Box::new(self.hello(&connection)))).await;
        connection
    }

    pub async fn connect(&self, to: &Person) -> Connection {
        let address = Card::from_text(&to.node.card().unwrap()).unwrap().address;
        DIALLED.lock().unwrap().insert(address.device, to.id());
        let target =
            EndpointAddr::new(EndpointId::from_bytes(&address.device.0).unwrap()).with_ip_addr(address.sockets[0]);
        self.endpoint.connect(target, wire::ALPN).await.unwrap()
    }

    pub fn hello(&self, connection: &Connection) -> Hello {
        let mut exporter = [0; 32];
        connection.export_keying_material(&mut exporter, wire::EXPORTER_LABEL, &[]).unwrap();
        let [sender, receiver] = [self.endpoint.id(), connection.remote_id()].map(|id| DeviceId(*id.as_bytes()));
        let binding = Binding { exporter, sender, receiver };
        let hello = Hello::new(self.version, &self.log, self.keys.signer(), &binding);
        let addressee = DIALLED.lock().unwrap().get(&receiver).copied().filter(|_| self.version >= 3);
        addressee.into_iter().fold(hello, |hello, to| hello.with(Clock::system().now_ms(), None).to(to, &binding))
    }

    pub async fn is_welcome(connection: &Connection, hello: &Hello) -> bool {
        let mut stream = RawStream::open(connection).await;
        stream.send(hello).await;
        matches!(stream.receive().await, Some(HelloReply::Welcome(_)))
    }

    /// None if the node turns the connection away, at whatever point.
    pub async fn try_greet(&self, to: &Person) -> Option<Connection> {
        let connection = self.connect(to).await;
        let (mut send, receive) = connection.open_bi().await.ok()?;
        send.write_all(&wire::encode_frame(&self.hello(&connection))).await.ok()?;
        matches!(RawStream(send, receive).receive().await, Some(HelloReply::Welcome(_))).then_some(connection)
    }

    pub async fn greet(&self, to: &Person) -> Connection {
        let connection = self.connect(to).await;
        assert!(Self::is_welcome(&connection, &self.hello(&connection)).await);
        connection
    }
}

static DIALLED: std::sync::Mutex<std::collections::BTreeMap<DeviceId, twohop_protocol::PersonaId>> =
    std::sync::Mutex::new(std::collections::BTreeMap::new());
