//! The rounds of a sized case as a program that keeps its state in `State`, under other handlers.
//! Its range is then consumed under a continuation, which may be stored, dropped or resumed twice.

use super::super::Generator;

impl Generator {
    /// The last state, after `change` of the number `round` has been made for each of `range`.
    pub(super) fn effectful_rounds(
        &mut self,
        ty: &str,
        start: &str,
        range: &str,
        round: &str,
        change: &str,
    ) -> String {
        let mut row = format!("State {ty} + 0");
        let modify = match self.chance(70) {
            true => format!("modify {change}"),
            false => format!("(get >>= \\(old : {ty}). put ({change} old))"),
        };
        let breathing = format!("(do {{ breathe; {modify} }})");
        let (effect, handler, each) = match self.below(9) {
            0 | 1 => ("", "", format!("({modify})")),
            2 => ("Breather", "resumeAtOnce", breathing),
            3 => ("Breather", "resumeStored", breathing),
            4 => ("Breather", "resumeThenCount", breathing),
            5 => ("Breather", "resumeFew 50", breathing),
            6 => (
                "Choice",
                "runChoice",
                format!("(if {round} == 1 then choose >>= \\_. {modify} else {modify})"),
            ),
            7 => (
                "Error Int",
                "runError",
                format!("(if {round} == 70 then throw {round} else {modify})"),
            ),
            _ => {
                let body = format!("(if {round} % 3 == 0 then throw {round} else {modify})");
                ("Error Int", "runError", format!("(catchError {body} (\\(_ : Int). pure ()))"))
            }
        };
        if !effect.is_empty() {
            row = format!("{effect} + {row}");
        }
        let each = format!("({each} : Free ({row}) ())");
        let program = match self.below(5) {
            0 => format!("List.foldr (\\{round} rest. {each} >>= \\_. rest) (pure ()) {range}"),
            1 => format!("List.foldl (\\done {round}. done >>= \\_. {each}) (pure ()) {range}"),
            _ => format!("forEach {range} (\\{round}. {each})"),
        };
        let hide = if self.chance(20) { "hidden " } else { "" };
        let program = format!("({hide}({program} : Free ({row}) ()))");
        format!("snd (run (runState ({start} : {ty}) ({handler} {program})))")
    }
}
