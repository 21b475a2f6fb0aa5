//! Which processors each rank may use.

/// This process's processors, in Linux's words: `0-3,8`. Empty where the system does not say.
#[cfg(feature = "mpi")]
pub fn own() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:")).unwrap_or_default().trim().to_owned()
}

/// How many of a machine's ranks, which may use the processors of `lists`, crowd the busiest of `own`.
pub fn sharing(own: &str, lists: &[String]) -> usize {
    let all: Vec<Vec<usize>> = lists.iter().map(|list| processors(list)).collect();
    let users = |processor: usize| all.iter().filter(|list| list.contains(&processor)).count();
    processors(own).into_iter().map(users).max().unwrap_or(lists.len()).max(1)
}

fn processors(list: &str) -> Vec<usize> {
    let run = |text: &str| {
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        Some(first.parse::<usize>().ok()?..=last.parse().ok()?)
    };
    list.split(',').filter_map(run).flatten().collect()
}

#[test]
fn ranks_share_only_the_processors_that_they_have_in_common() {
    let first_of = |lists: [&str; 4]| sharing(lists[0], &lists.map(String::from));
    assert_eq!(first_of(["0-15"; 4]), 4, "unbound");
    assert_eq!(first_of(["0-3", "4-7", "8-11", "12-15"]), 1, "bound to cores");
    assert_eq!(first_of(["0,8", "1,9", "2,10", "3,11"]), 1, "bound to a core with two threads");
    assert_eq!(first_of(["0-3,8-11", "4-7,12-15", "0-3,8-11", "4-7,12-15"]), 2, "bound to sockets");
    assert_eq!(first_of([""; 4]), 4, "not known");
}
