//! The README's summary of a run: the applications first, and the losses by name.

use plantain_bench::Group;

use crate::contender::Contender;
use crate::race::Race;
use crate::results::Results;

pub fn text(groups: &[Results]) -> String {
    groups.iter().filter_map(item).collect()
}

fn item(results: &Results) -> Option<String> {
    let (count, mean) = (results.counted().count(), results.mean(Race::ratio_to_best_peer)?);
    let mut text = match results.group {
        Group::Applications => format!("- **{count} applications**, written as users write them"),
        Group::Kernels => format!("- **{count} kernels**, which each show one thing"),
    };
    text += &format!(": **{mean:.2}** times the best peer's time (geometric mean)");
    let to_rust = |race: &Race| Some(race.fused().seconds / race.of(Contender::Rust)?.seconds);
    if let Some(mean) = results.mean(to_rust) {
        text += &format!(", and {mean:.2} times that of Rust fused by hand");
    }
    text += &format!(".\n  Plantain is {}.\n", wins_and_losses(results.counted()));
    let further = || results.further().filter(|race| race.ratio_to_best_peer().is_some());
    if let count @ 1.. = further().count() {
        text += &format!("  Of {count} more, it is {}.\n", wins_and_losses(further()));
    }
    if !results.failed.is_empty() {
        text += &format!("  These failed: {}.\n", results.failed.join(", "));
    }
    Some(text)
}

fn wins_and_losses<'a>(races: impl Iterator<Item = &'a Race>) -> String {
    let ratios = races.filter_map(|race| Some((race.ratio_to_best_peer()?, &race.workload.name)));
    let (mut losses, wins): (Vec<_>, Vec<_>) = ratios.partition(|(ratio, _)| *ratio > 1.0);
    losses.sort_by(|a, b| b.0.total_cmp(&a.0));
    let losses: Vec<_> = losses.iter().map(|(it, name)| format!("`{name}` ({it:.2})")).collect();
    match (wins.len(), losses.join(", ")) {
        (_, losses) if losses.is_empty() => "faster on all".to_owned(),
        (0, losses) => format!("slower on all: {losses}"),
        (wins, losses) => format!("faster on {wins}, and slower on {losses}"),
    }
}
