//! A session that is confined to a paired browser, whatever a front end may hand it.

use twohop_app::{
    Action, Error, Outcome, Passphrase, Session,
    compose::{Composition, Destination},
};

use crate::support::world::Person;

#[test]
fn it_reaches_no_path_no_key_and_no_other_persona() {
    let (runtime, ann) = (tokio::runtime::Runtime::new().unwrap(), Person::offline("ann"));
    let (home, me, other) = (&ann.home, Some(ann.id()), ann.home.add_persona("bert").unwrap().node.id());
    let pair = || {
        let secret = home.pair_browser(ann.id(), &home.new_pairing_code(ann.id(), None).unwrap(), "phone".into());
        home.browser_with_secret(&secret.unwrap().unwrap()).unwrap().unwrap()
    };
    let (computer, [browser, second]) = (Session::new(home.clone(), runtime.handle().clone()), [pair(), pair()]);
    let phone = computer.confined_to(browser.clone());

    let dir = tempfile::tempdir().unwrap();
    let (file, out) = (dir.path().join("diary.txt"), dir.path().join("out").display().to_string());
    std::fs::write(&file, "dear diary").unwrap();
    let with_file =
        |file| Composition { files: vec![file], ..Composition::new("", &ann.node.default_audience().unwrap()) };
    let (own, berts) = (with_file(file.clone()), with_file(computer.keep_draft_file(Some(other), &file).unwrap()));
    let inside = home.dir().join("twohop-decrypted-x/../vault.key").display().to_string();
    for action in [
        Action::Send(Destination::Post, own.clone()),
        Action::Send(Destination::Post, berts),
        Action::SetPortrait(None, Some(file.display().to_string())),
        Action::SetPortrait(None, Some(inside)),
        Action::CompletePath("/".into()),
        Action::Export(out.clone()),
        Action::Backup(out, Passphrase("a long passphrase".to_owned().into())),
        Action::Agreed(Vec::new(), Box::new(Action::RotateKeys)),
        Action::ShowPhrase,
        Action::OfferLink,
        Action::PairBrowser,
        Action::RemoveBrowser(second.id),
        Action::RemovePersona(ann.id()),
    ] {
        assert!(matches!(phone.perform(me, action.clone()), Err(Error::NotForPairedBrowser)), "{action:?}");
    }
    computer.perform(me, Action::SaveDraft(Destination::Post, own)).unwrap();
    let has_draft =
        |it: &Session| matches!(it.perform(me, Action::LoadDraft(Destination::Post)), Ok(Outcome::Draft(_, Some(_))));
    assert_eq!([&computer, &phone].map(has_draft), [true, false]);

    assert!(phone.reader(Some(other)).is_err() && phone.perform(Some(other), Action::ShowCard).is_err());
    assert_eq!(phone.reader(None).unwrap().overview().unwrap().personas.len(), 1);
    home.remove_browser(&browser).unwrap();
    assert!(phone.reader(me).is_err());
}

#[test]
fn no_browser_or_open_link_outlasts_a_theft_or_a_recovery() {
    let changes: [fn(&Person); 3] = [
        |ann| _ = ann.node.replace_stolen_keys(None).unwrap(),
        |ann| ann.node.recover(&ann.phrase).unwrap(),
        |ann| _ = ann.home.recover_persona(&ann.node.card().unwrap(), &ann.phrase).unwrap(),
    ];
    for change in changes {
        let ann = Person::offline("ann");
        let [used, open] = [(); 2].map(|()| ann.home.new_pairing_code(ann.id(), None).unwrap());
        let secret = ann.home.pair_browser(ann.id(), &used, "phone".into()).unwrap().unwrap();
        assert!(
            ann.node.recover("not the phrase").is_err() && ann.home.browser_with_secret(&secret).unwrap().is_some()
        );
        change(&ann);
        assert!(ann.home.browser_with_secret(&secret).unwrap().is_none());
        assert_eq!(ann.home.persona_of_pairing(&open).unwrap(), None);
    }
}
