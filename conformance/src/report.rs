//! Results as text and as XML.

use std::fmt;
use std::io::{self, Write};
use std::time::Duration;

use quick_xml::Writer;

use crate::rules::Rule;
use crate::verdict::{Check, Stop};

pub(crate) struct Outcome {
    pub(crate) rule: &'static Rule,
    pub(crate) result: Check,
    pub(crate) took: Duration,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Rule { name, claim, .. } = self.rule;
        match &self.result {
            Ok(()) => write!(f, "pass  {name:34} {claim}"),
            Err(Stop::Skip(reason)) => write!(f, "skip  {name:34} {reason}"),
            Err(Stop::Fail { expected, actual }) => {
                writeln!(f, "FAIL  {name:34} {claim}")?;
                write!(
                    f,
                    "        expected: {expected}\n        actual:   {actual}"
                )
            }
        }
    }
}

#[derive(Default)]
pub(crate) struct Totals {
    passed: usize,
    pub(crate) failed: usize,
    skipped: usize,
}

impl Totals {
    pub(crate) fn of(outcomes: &[Outcome]) -> Self {
        let mut totals = Self::default();
        for outcome in outcomes {
            match outcome.result {
                Ok(()) => totals.passed += 1,
                Err(Stop::Fail { .. }) => totals.failed += 1,
                Err(Stop::Skip(_)) => totals.skipped += 1,
            }
        }
        totals
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} passed, {} failed, {} skipped",
            self.passed, self.failed, self.skipped
        )
    }
}

pub(crate) fn write_junit(outcomes: &[Outcome], out: impl Write) -> io::Result<()> {
    let totals = Totals::of(outcomes);
    Writer::new_with_indent(out, b' ', 2)
        .create_element("testsuite")
        .with_attributes([
            ("name", env!("CARGO_PKG_NAME")),
            ("tests", &outcomes.len().to_string()),
            ("failures", &totals.failed.to_string()),
            ("skipped", &totals.skipped.to_string()),
        ])
        .write_inner_content(|xml| {
            outcomes
                .iter()
                .try_for_each(|outcome| write_case(outcome, xml))
        })?;
    Ok(())
}

fn write_case(outcome: &Outcome, xml: &mut Writer<impl Write>) -> io::Result<()> {
    let Rule { name, claim, .. } = *outcome.rule;
    let case = xml.create_element("testcase").with_attributes([
        ("classname", name.split('.').next().unwrap_or(name)),
        ("name", name),
        ("time", &format!("{:.3}", outcome.took.as_secs_f64())),
    ]);
    let (element, message) = match &outcome.result {
        Ok(()) => return case.write_empty().map(drop),
        Err(Stop::Skip(reason)) => ("skipped", reason.clone()),
        Err(Stop::Fail { expected, actual }) => (
            "failure",
            format!("{claim}: expected {expected}; actual {actual}"),
        ),
    };
    case.write_inner_content(|xml| {
        xml.create_element(element)
            .with_attribute(("message", message.as_str()))
            .write_empty()
            .map(drop)
    })?;
    Ok(())
}
