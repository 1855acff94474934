//! dimod's JSON forms of a model and of a set of samples.

use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::{Model, dimod_name};
use crate::{Label, Vartype};

/// The arrays are streamed, because a tree of JSON values would be several times the model's size.
pub(super) fn bqm(model: &Model, out: &mut dyn Write) -> io::Result<()> {
    write!(
        out,
        r#"{{"type":"BinaryQuadraticModel","version":{{"bqm_schema":"3.0.0"}},"use_bytes":false,"index_type":"int32","#
    )?;
    write!(out, r#""bias_type":"float64","info":{{}},"variable_type":"{}","#, dimod_name(model.vartype))?;
    write!(
        out,
        r#""num_variables":{},"num_interactions":{},"#,
        model.labels.len(),
        model.ising.couplings().len()
    )?;
    write!(out, r#""offset":{}"#, json!(model.offset))?;
    array(out, "variable_labels", model.labels)?;
    array(out, "linear_biases", model.linear.iter())?;
    array(out, "quadratic_head", model.quadratic().map(|c| c.i))?;
    array(out, "quadratic_tail", model.quadratic().map(|c| c.j))?;
    array(out, "quadratic_biases", model.quadratic().map(|c| c.value))?;
    writeln!(out, "}}")
}

fn array(out: &mut dyn Write, key: &str, items: impl IntoIterator<Item: Serialize>) -> io::Result<()> {
    write!(out, r#","{key}":"#)?;
    Ok(serde_json::Serializer::new(out).collect_seq(items)?)
}

/// Reads as `dimod.SampleSet.from_serializable` takes them, a row each.
///
/// `samples` are spins, with an energy each; they are written as 0 and 1 if `vartype` is binary. Spins past the
/// last label, such as IEM's, are left out.
pub fn sample_set_json(labels: &[Label], vartype: Vartype, samples: &[Vec<i8>], energies: &[f64]) -> Value {
    let down = if vartype == Vartype::Spin { -1 } else { 0 };
    let row = |spins: &Vec<i8>| -> Value {
        spins.iter().take(labels.len()).map(|&spin| if spin > 0 { 1 } else { down }).collect()
    };
    let array = |data: Value, data_type: &str, shape: &[usize]| json!({ "type": "array", "data": data, "data_type": data_type, "shape": shape, "use_bytes": false });
    let rows = samples.len();
    json!({
        "type": "SampleSet",
        "version": { "sampleset_schema": "3.2.0" },
        "num_variables": labels.len(),
        "num_rows": rows,
        "sample_data": array(samples.iter().map(row).collect(), "int8", &[rows, labels.len()]),
        "sample_type": "int8",
        "sample_packed": false,
        "vectors": {
            "energy": array(energies.into(), "float64", &[energies.len()]),
            "num_occurrences": array(vec![1; rows].into(), "int64", &[rows]),
        },
        "variable_labels": labels,
        "variable_type": dimod_name(vartype),
        "info": {},
    })
}
