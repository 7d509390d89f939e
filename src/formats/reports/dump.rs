//! Reads Surefire's dump files, which tell of crashes and of much that is harmless.

/// How the entries begin after which no result is missing.
const HARMLESS: [&str; 12] = [
    // A test, or a debugger's agent, wrote to the native stream.
    "Corrupted ",
    "Listening for transport ",
    "Picked up ",
    "WARNING: ",
    "Boot Manifest-JAR",
    "'other' has different root",
    "Found Maven process ID",
    // A shutdown hook or a stray thread is slow, after the last test.
    "Surefire is going to kill self fork JVM. The exit has elapsed",
    // The check whether Maven is still alive.
    "System.exit() or native command error interrupted process checker",
    "/bin/sh -c ",
    "CMD /A /X /C ",
    "<<",
];

/// The first line of the first entry that tells of lost results.
pub fn crash_in_dump(text: &str) -> Option<&str> {
    let entries = text.split("# Created at");
    let mut headings = entries.filter_map(|entry| entry.split_once('\n')?.1.trim().lines().next());
    headings.find(|heading| !is_harmless(heading))
}

fn is_harmless(heading: &str) -> bool {
    let is_slow_shutdown =
        heading.starts_with("Thread dump for process") && heading.contains("shutdown timeout");
    is_slow_shutdown
        || heading.contains(" VM warning: ")
        || HARMLESS.iter().any(|start| heading.starts_with(start))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_shutdown_and_a_debugger_are_no_crash_but_being_killed_is() {
        let harmless = "# Created at 1\nThread dump for process (7@host) after 30 seconds shutdown timeout:\n\"main\"\n\n\
                        # Created at 2\nFound Maven process ID 6\n\n";
        assert_eq!(crash_in_dump(harmless), None);
        let killed =
            format!("{harmless}# Created at 3\nThread dump for process (7@host):\n\"main\"");
        assert_eq!(
            crash_in_dump(&killed),
            Some("Thread dump for process (7@host):")
        );
    }
}
