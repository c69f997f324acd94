//! A file stays on the device that attached it, reaches its owner's other devices, and a friend can fetch it.

use twohop_node::RecordId;

use super::Views;
use crate::simulation::world::World;

impl World {
    pub(super) async fn check_files(&self, views: &Views) {
        for (&number, view) in views {
            let device = &self.devices[number];
            for (&item, shown) in view.shown.iter().filter(|(item, _)| self.items[item].attached_on.is_some()) {
                let (writer, name) = (self.model.words[item].writer, self.name_of(number));
                let Some(file) = shown.files.first() else {
                    self.fault(format!("file: {name} shows none with {}", self.describe(item)));
                    continue;
                };
                let holds =
                    |device: &usize| views[device].shown.get(&item).is_some_and(|it| it.files.iter().any(|it| it.held));
                let is_at_writer = self.devices_of(writer).iter().any(holds);
                if !file.held
                    && (self.items[&item].attached_on == Some(number) || (writer == device.person && is_at_writer))
                {
                    self.fault(format!("file: {name} lacks its own, of {}", self.describe(item)));
                }
                // With more devices, the fetch would wait for those that are gone.
                let has_one_device = self.devices.iter().filter(|it| it.person == writer).count() == 1;
                if !file.held && is_at_writer && has_one_device && self.are_friends(writer, device.person) {
                    let mut contents = Vec::new();
                    let read = device.home.fetch_file(&device.node, file.id).await.and_then(|()| {
                        device.node.read_attachment(RecordId(shown.id), file.id, |piece| {
                            contents.extend_from_slice(piece);
                            Ok(())
                        })
                    });
                    if contents != format!("words {item}").as_bytes() {
                        self.fault(format!(
                            "file: {name} cannot fetch that of {}: {:?}",
                            self.describe(item),
                            read.err()
                        ));
                    }
                }
            }
        }
    }
}
