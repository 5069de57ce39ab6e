//! A setting that the engine only keeps acts through its profile, or its page says that it does not.

use instruments::{Access, Parameter, Profile, Writes};
use weigh_engine::Command;

/// Each profile's page, and the settings that the profile itself acts on.
const PROFILES: [(Profile, &str, &str); 5] = [
    (
        Profile::Dad143,
        include_str!("../../../docs/compatibility.md"),
        "AD BR DX AT OF",
    ),
    (
        Profile::Das72,
        include_str!("../../../docs/das72-parameters.md"),
        "AD BR DX TD",
    ),
    (
        Profile::Ldu179,
        include_str!("../../../docs/ldu179-parameters.md"),
        "AD BR TD NS03 OF",
    ),
    (
        Profile::Dat700,
        include_str!("../../../docs/dat700-parameters.md"),
        "LS TS1 TS2 TS3 TS4 TS5 TV1 TV2 TV3 TV4 TV5 FR FN USE DW SM PR BR SF AD EM EP CS LM LT LF DI",
    ),
    (
        Profile::Dgt,
        include_str!("../../../docs/dgt-parameters.md"),
        "NP W1 W2 W3 E1 E2 E3 E4 MD NC EN R1 R2",
    ),
];

/// Whether, from the factory settings, neither end of its range changes what the engine acts on.
fn is_only_kept_by_the_engine(profile: Profile, parameter: &Parameter) -> bool {
    let factory = profile.dictionary().factory_settings();
    let ends = parameter.range().map(|it| [*it.start(), *it.end()]);
    ends.into_iter().flatten().all(|value| {
        let (mut writes, mut settings) = (Writes::new(&factory), factory);
        let _ = writes.add(parameter, value);
        for command in writes.commands() {
            match command {
                Command::Set(change) => settings.apply(*change).unwrap(),
                _ => return false,
            }
        }
        settings.instrument = factory.instrument;
        settings == factory
    })
}

#[test]
fn every_setting_acts_or_is_listed_as_without_effect() {
    let mut unlisted = Vec::new();
    for (profile, page, acting) in PROFILES {
        let (by_hand, _) = page.split_once("<!--").unwrap_or((page, ""));
        let rows = by_hand.lines().filter(|row| row.contains("without effect"));
        let listed: Vec<_> = rows
            .flat_map(|row| row.split('`').skip(1).step_by(2))
            .collect();
        let all = profile.dictionary().all();
        let settings = all.filter(|it| it.access() == Access::ReadWrite && it.group().is_some());
        for parameter in settings.filter(|it| it.range().is_some()) {
            let letters = parameter.letters();
            let is_listed = listed.contains(&letters) && parameter.help().contains("Only kept");
            if is_only_kept_by_the_engine(profile, parameter)
                && !acting.split(' ').any(|it| it == letters)
                && !is_listed
            {
                unlisted.push(format!("{} {letters}", profile.name()));
            }
        }
    }
    assert!(unlisted.is_empty(), "{unlisted:?}");
}
