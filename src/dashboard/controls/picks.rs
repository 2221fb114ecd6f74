//! The channels that the operator has picked for the charts.
//!
//! They are known by their names, so that they stay picked from one test to the next.

use crate::dashboard::model::{Listed, MOST_PICKED, Scene};
use crate::record::{BUILT_IN, Role};

#[derive(Debug, Clone, Default)]
pub struct Picks {
    /// Absent until the operator has picked or dropped one.
    names: Option<Vec<String>>,
}

impl Picks {
    /// Those that the scene's test has, in the order in which they were picked. At first these are
    /// the waves and, if the rig measures it, the electrical power.
    pub fn among(&self, scene: &Scene) -> Vec<Listed> {
        let all = scene.description().map(Listed::all).unwrap_or_default();
        let named = |name: &str| all.iter().find(|listed| listed.about.name == name);
        let picked: Vec<_> = match &self.names {
            Some(names) => names.iter().map(|name| named(name)).collect(),
            None => {
                let is_power = |listed: &&Listed| listed.about.role == Some(Role::ElectricalPower);
                vec![
                    named(BUILT_IN.elevation_m.name()),
                    all.iter().find(is_power),
                ]
            }
        };
        picked.into_iter().flatten().cloned().collect()
    }

    /// Picks a channel, or drops it if it was picked. The error says why it cannot be picked.
    pub(super) fn toggle(&mut self, name: &str, scene: &Scene) -> Result<(), String> {
        let picked = self.among(scene).into_iter();
        let mut names: Vec<_> = picked.map(|listed| listed.about.name).collect();
        if let Some(place) = names.iter().position(|picked| picked == name) {
            names.remove(place);
        } else if names.len() < MOST_PICKED {
            names.push(name.to_owned());
        } else {
            return Err(format!(
                "{MOST_PICKED} channels are charted. Drop one with Enter, or all with Delete."
            ));
        }
        self.names = Some(names);
        Ok(())
    }

    pub(super) fn clear(&mut self) {
        self.names = Some(Vec::new());
    }
}
