//! What the report of each kind of call holds.

use super::{motion, optimised, region, steel, tables};
use crate::api::decode::{self, At, Faults, Loads, Names};
use crate::api::proto::job_request::Call;
use crate::api::proto::job_result::Answer;
use crate::api::proto::{self, section};
use crate::api::{encode, summary};
use crate::control::Control;
use crate::error::{Error, Fault, Result};
use crate::report::{self, Forces, Notice, Plan, Report, Subject, View};

/// The most loads whose arrows are drawn where nothing is analysed.
const LOADS_SHOWN: usize = 50;

/// A report on its way from a call and its answer.
pub(super) struct Draft<'a> {
    request: &'a proto::ReportRequest,
    call: &'a Call,
    answer: &'a Answer,
    control: &'a Control,
    /// The model that is reported on: the request's, or the one that an optimiser returned.
    source: &'a proto::Model,
    names: Names<'a>,
    report: Report,
    warnings: Vec<proto::Warning>,
}

impl<'a> Draft<'a> {
    pub fn new(
        request: &'a proto::ReportRequest,
        call: &'a Call,
        answer: &'a Answer,
        control: &'a Control,
    ) -> Result<Self> {
        let given = call.model().ok_or_else(|| Error::invalid("request", "the call has no model"))?;
        let returned = match answer {
            Answer::Design(result) => Some(
                result.model.as_ref().ok_or_else(|| Error::invalid("result.design", "it has no model"))?,
            ),
            // A run that kept no bars has no structure to draw.
            Answer::Topology(result) => result.model.as_ref().filter(|model| !model.members.is_empty()),
            _ => None,
        };
        let (mut start, mut found) = (None, subject(given, "request", control)?);
        if let Some(returned) = returned {
            start = Some(found.0);
            found = subject(returned, "result", control)?;
        }

        let (source, (subject, names)) = (returned.unwrap_or(given), found);
        let measures = summary::measures(source.units.as_ref());
        let measures = if request.request_units { measures } else { measures.customary() };
        let (headlines, warnings) = summary::headlines(answer, Some(call), &measures);
        let title = [&request.title, &source.name].into_iter().find(|title| !title.is_empty());
        let report = Report {
            title: title.map_or(calculation(call), String::as_str).into(),
            calculation: calculation(call),
            measures,
            notices: vec![],
            headlines,
            fails: summary::fails(answer),
            subject,
            start,
            is_layout: matches!(call, Call::Topology(_)),
            regions: vec![],
            utilizations: vec![],
            forces: Forces::default(),
            code_checks: vec![],
            tables: vec![],
            charts: vec![],
        };
        Ok(Self { request, call, answer, control, source, names, report, warnings: warnings.to_vec() })
    }

    pub fn members(&self) -> usize {
        self.report.subject.model.members.len()
            + self.report.start.as_ref().map_or(0, |start| start.model.members.len())
    }

    /// The report, and the warnings at its head.
    pub fn finish(mut self) -> Result<(Report, Vec<proto::Warning>)> {
        self.color()?;
        // The picture of a layout shows its forces.
        if !self.request.picture_only || self.report.is_layout {
            self.analyse()?;
        }
        if !self.request.picture_only {
            self.check_steel()?;
            self.add_shapes();
            let Report { measures, tables, charts, .. } = &mut self.report;
            *tables = tables::of(self.call, self.answer, &self.names, measures);
            *charts = optimised::charts(self.call, self.answer, &self.request.progress);
        }

        let notice = |warning: &proto::Warning| Notice {
            code: warning.code.clone(),
            message: warning.message.clone(),
            is_grave: summary::is_of_audit(warning),
            nodes: warning.nodes.iter().filter_map(|id| self.names.nodes.get(id)).collect(),
            members: warning.members.iter().filter_map(|id| self.names.members.get(id)).collect(),
        };
        self.report.notices = self.warnings.iter().map(notice).collect();
        Ok((self.report, self.warnings))
    }

    /// Takes from the answer what the picture shows.
    fn color(&mut self) -> Result<()> {
        let report = &mut self.report;
        let members = report.subject.model.members.len();
        match (self.call, self.answer) {
            (Call::CodeCheck(request), Answer::CodeCheck(answer)) => {
                let check = steel::code_check("", request.code.as_ref(), &answer.spans, &self.names)?;
                report.utilizations = steel::utilizations(&check, members);
                report.code_checks.push(check);
            }
            (_, Answer::Design(result)) => {
                report.utilizations = optimised::utilizations(&result.member_utilizations, members)?;
            }
            (Call::Topology(request), Answer::Topology(result)) => {
                report.regions = region::regions(request.ground.as_ref(), &report.subject.model);
                if report.start.is_some() {
                    report.utilizations = optimised::utilizations(&result.member_utilizations, members)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Checks an optimiser's model against each of its steel limits, for the calculation sheets.
    fn check_steel(&mut self) -> Result<()> {
        for (id, limit) in steel::limits(self.call) {
            match steel::check(self.source, limit, self.control) {
                Ok(answer) => {
                    let check = steel::code_check(&id, limit.code.as_ref(), &answer.spans, &self.names)?;
                    self.report.code_checks.push(check);
                    self.warn(answer.warnings);
                }
                Err(error) => {
                    let warning = report::left_out(&format!("the code check of limit {id}"), error)?;
                    self.warnings.extend(encode::warnings([warning]));
                }
            }
        }
        Ok(())
    }

    fn analyse(&mut self) -> Result<()> {
        let mut forces = Forces::of(&self.report.subject.model, &self.plan()?, self.control)?;
        self.warn(encode::warnings(std::mem::take(&mut forces.warnings)));
        self.report.forces = forces;
        Ok(())
    }

    /// Adds the warnings of the report's own analyses, unless they have been given.
    fn warn(&mut self, warnings: Vec<proto::Warning>) {
        let new: Vec<_> = warnings.into_iter().filter(|warning| !self.warnings.contains(warning)).collect();
        self.warnings.extend(new);
    }

    fn plan(&self) -> Result<Plan> {
        let (model, names, faults) = (&self.report.subject.model, &self.names, &mut Faults::default());
        let drawn = names.loads.find_each(faults, At::root("loads"), &self.request.loads);
        let mut listed =
            |kind: Loads, ids: &[String]| kind.list(faults, At::root("request.loads"), ids, model, names);
        let all = || (0..model.loads.len()).collect();

        // The loads that are solved, those of them that the call designs for, and the order of its forces.
        let (solved, (named, is_second_order)): (Vec<usize>, _) = match self.call {
            Call::Static(request) => {
                (listed(Loads::Static, &request.loads), (request.loads.clone(), request.second_order))
            }
            Call::Spectrum(request) => {
                (listed(Loads::Seismic, &request.loads), (request.loads.clone(), false))
            }
            Call::CodeCheck(request) => {
                (all(), (request.loads.clone(), steel::is_second_order(request.code.as_ref())))
            }
            Call::Design(request) => (all(), optimised::strength_loads(&request.limits, model)),
            Call::Topology(_) if self.report.start.is_some() => {
                (all(), (model.loads.iter().map(|load| load.id.clone()).collect(), false))
            }
            _ => Default::default(),
        };
        faults.finish()?;

        let named: Vec<usize> = named.iter().filter_map(|id| names.loads.get(id)).collect();
        let is_enveloped =
            |load: &usize| named.contains(load) || named.is_empty() && model.factored_loads().contains(load);
        let (mut enveloped, mut others): (Vec<_>, Vec<_>) = solved.into_iter().partition(is_enveloped);
        if enveloped.is_empty() {
            std::mem::swap(&mut enveloped, &mut others);
        }
        Ok(Plan { enveloped, is_second_order, others, drawn })
    }

    /// Adds the modes, the mechanism or the state that the answer holds, or failing all else the loads alone.
    fn add_shapes(&mut self) {
        let Report { subject: Subject { model, .. }, forces, .. } = &mut self.report;
        let (views, loads) = motion::views(model, &self.names, self.call, self.answer);
        forces.views.extend(views);
        forces.loads.extend(loads);
        if forces.views.is_empty() && forces.envelope.is_none() {
            let statics = model.loads.iter().enumerate().filter(|(_, load)| !load.cases.is_empty());
            for (index, load) in statics.take(LOADS_SHOWN) {
                forces.views.push(View {
                    name: load.id.clone(),
                    load: Some((index, 1.0)),
                    ..View::default()
                });
            }
        }
    }
}

/// A model with its ids. Its faults are named as those of `field`.
fn subject<'a>(source: &'a proto::Model, field: &str, control: &Control) -> Result<(Subject, Names<'a>)> {
    let within = |error: Error| {
        let fault = |fault: &Fault| Fault { field: format!("{field}.{}", fault.field), ..fault.clone() };
        match error.faults.is_empty() {
            true => error,
            false => Error::from_faults(error.faults.iter().map(fault).collect())
                .at_nodes(error.nodes)
                .at_members(error.members),
        }
    };
    let (model, names) = decode::model(Some(source), control).map_err(within)?;
    let mut designations: Vec<_> = model.sections.iter().map(|section| section.id.clone()).collect();
    for given in &source.sections {
        if let (Some(section::Shape::Profile(profile)), Some(index)) =
            (&given.shape, names.sections.get(&given.id))
        {
            designations[index].clone_from(profile);
        }
    }
    Ok((Subject { model, designations }, names))
}

fn calculation(call: &Call) -> &'static str {
    match call {
        Call::Check(_) | Call::Report(_) => "Model check",
        Call::Static(_) => "Static analysis",
        Call::Spectrum(_) => "Response-spectrum analysis",
        Call::ElastoPlastic(_) => "Elasto-plastic analysis",
        Call::Collapse(_) => "Plastic collapse analysis",
        Call::Path(_) => "Large-displacement analysis",
        Call::RandomVibration(_) => "Random vibration analysis",
        Call::CodeCheck(_) => "Steel code check",
        Call::Modes(_) => "Modal analysis",
        Call::Buckling(_) => "Linear buckling analysis",
        Call::Gradients(_) => "Sensitivity analysis",
        Call::Design(_) => "Design optimisation",
        Call::Topology(_) => "Topology optimisation",
    }
}
