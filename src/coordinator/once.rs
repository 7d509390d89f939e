//! Drives the coordinator with no screen and no watching, until it has nothing more to do.

use std::collections::VecDeque;
use std::time::SystemTime;

use anyhow::Result;

use super::{Command, Consent, Coordinator, Event, Initiative, Job, Situation};
use crate::diagnosis::{Options, diagnose};
use crate::models::Supervisor;
use crate::project::{Loaded, Project, Touched, Workspace};

/// Carries out a job that the coordinator starts.
type Perform<'a> = &'a mut dyn FnMut(&Job) -> Result<()>;

/// Reads a project and records what is new. Given a way to `probe`, it also measures what the failures call for.
pub fn look_once(
    project: &Project,
    options: &Options,
    mut probe: Option<Perform<'_>>,
) -> Result<Loaded> {
    let initiative = if probe.is_some() {
        Initiative::Probes
    } else {
        Initiative::None
    };
    // Typing the command is the consent.
    let mut coordinator = Coordinator::new(initiative, Consent::Given);
    let mut workspace = Workspace::new(project.clone(), false);
    if probe.is_some() {
        workspace = workspace.even_without_baseline();
    }
    let mut loaded = workspace.load(Touched::default())?;
    let mut situation = Situation {
        has_news: loaded.has_news,
        ..Situation::default()
    };
    if probe.is_some() {
        let diagnosis = diagnose(
            &loaded.inputs,
            &options.for_probing(),
            Supervisor::unattended(),
        )?;
        situation = Situation::of(&loaded, &diagnosis);
    }
    let mut commands =
        VecDeque::from(coordinator.handle(Event::Read(situation), SystemTime::now()));
    // Kept apart, since loading again after a probe starts with no warnings.
    let mut warnings = Vec::new();
    while let Some(command) = commands.pop_front() {
        match (command, &mut probe) {
            (Command::Load(touched), _) => loaded = workspace.load(touched)?,
            (Command::Record, _) => warnings.extend(workspace.record()),
            (Command::Start(job), Some(perform)) => {
                perform(&job)?;
                commands.extend(coordinator.handle(Event::JobEnded, SystemTime::now()));
            }
            (Command::Start(_) | Command::Stop | Command::Remember(_), _) => {}
        }
    }
    loaded.inputs.warnings.extend(warnings);
    Ok(loaded)
}
