use vlp::strategy::{Error, Preferences, Program, Sink, Strategy};

pub struct DenyOverrides;

impl Strategy for DenyOverrides {
    fn name(&self) -> &str {
        "deny-overrides"
    }

    fn summary(&self) -> &str {
        "as dst, and -p knocks out each named rule for p, whatever its rank"
    }

    fn translate<'p>(&self, program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Error> {
        for rule in program.rules() {
            out.tag(rule);
            let opposites = rule.head().filter_map(|head| program.complement(head));
            for denial in opposites.filter(|&opposite| program.is_negated(opposite)) {
                let ko = out.ko(rule);
                out.rule("veto", rule, ko, [denial.holds()]);
            }
        }
        out.wait_for_superiors(Preferences::Derived, |out, higher, ready| {
            ready.when("applied", [out.ap(higher).holds()]);
            ready.when("blocked", [out.bl(higher).holds()]);
        });
        Ok(())
    }
}
