//! How a calculation sheet writes a code's symbols and formulas.

use super::html::escape;
use super::measures::Dimension::{self, Area, Force, Length, Moment, Ratio, SectionModulus, Stress};
use crate::codes::steel::CheckKind;

/// One of the intermediate values of a check.
pub(super) struct Symbol {
    /// As the API spells it.
    pub key: &'static str,
    /// With its subscripts in brackets.
    pub written: &'static str,
    pub dimension: Dimension,
    pub meaning: &'static str,
}

/// In the order in which a calculation comes to them.
#[rustfmt::skip]
const SYMBOLS: &[(&str, &str, Dimension, &str)] = &[
    ("class", "class", Ratio, "class of the section"),
    ("fy", "f[y]", Stress, "yield strength"),
    ("Fy", "F[y]", Stress, "yield stress"),
    ("Fu", "F[u]", Stress, "tensile strength"),
    ("A", "A", Area, "gross area"),
    ("Aeff", "A[eff]", Area, "effective area"),
    ("Ag", "A[g]", Area, "gross area"),
    ("Ae", "A[e]", Area, "effective area"),
    ("Av", "A[v]", Area, "shear area"),
    ("Aw", "A[w]", Area, "shear area"),
    ("Wy", "W[y]", SectionModulus, "section modulus about y, for the class"),
    ("Wz", "W[z]", SectionModulus, "section modulus about z, for the class"),
    ("Wt", "W[t]", SectionModulus, "torsional section modulus"),
    ("Z", "Z", SectionModulus, "plastic section modulus"),
    ("S", "S", SectionModulus, "elastic section modulus"),
    ("C", "C", SectionModulus, "torsional section modulus"),
    ("N_Ed", "N[Ed]", Force, "design axial force"),
    ("Vy_Ed", "V[y,Ed]", Force, "design shear along y"),
    ("Vz_Ed", "V[z,Ed]", Force, "design shear along z"),
    ("T_Ed", "T[Ed]", Moment, "design torque"),
    ("My_Ed", "M[y,Ed]", Moment, "design moment about y"),
    ("Mz_Ed", "M[z,Ed]", Moment, "design moment about z"),
    ("Npl_Rd", "N[pl,Rd]", Force, "plastic resistance of the gross section"),
    ("Nu_Rd", "N[u,Rd]", Force, "ultimate resistance, without holes"),
    ("Vpl_Rd", "V[pl,Rd]", Force, "plastic shear resistance"),
    ("Mc_Rd", "M[c,Rd]", Moment, "moment resistance of the section"),
    ("Mp", "M[p]", Moment, "plastic moment"),
    ("Lcr_y", "L[cr,y]", Length, "buckling length about y"),
    ("Lcr_z", "L[cr,z]", Length, "buckling length about z"),
    ("Lcr_T", "L[cr,T]", Length, "torsional buckling length"),
    ("Lc_y", "L[c,y]", Length, "effective length about y"),
    ("Lc_z", "L[c,z]", Length, "effective length about z"),
    ("Lc_T", "L[c,T]", Length, "effective length in torsion"),
    ("L", "L", Length, "length for lateral-torsional buckling"),
    ("Lb", "L[b]", Length, "unbraced length"),
    ("Lp", "L[p]", Length, "limiting length for yielding"),
    ("Lr", "L[r]", Length, "limiting length for inelastic buckling"),
    ("Ncr_y", "N[cr,y]", Force, "elastic critical force about y"),
    ("Ncr_z", "N[cr,z]", Force, "elastic critical force about z"),
    ("Ncr_T", "N[cr,T]", Force, "elastic critical force in torsional or flexural-torsional buckling"),
    ("Mcr_0", "M[cr,0]", Moment, "elastic critical moment under a uniform moment"),
    ("C1", "C[1]", Ratio, "factor for the moment diagram"),
    ("Cb", "C[b]", Ratio, "factor for the moment diagram"),
    ("load_height_factor", "k[g]", Ratio, "factor for loads above the shear centre"),
    ("Mcr", "M[cr]", Moment, "elastic critical moment"),
    ("lambda_y", "λ[y]", Ratio, "non-dimensional slenderness about y"),
    ("lambda_z", "λ[z]", Ratio, "non-dimensional slenderness about z"),
    ("lambda_T", "λ[T]", Ratio, "non-dimensional slenderness in torsion"),
    ("lambda_LT", "λ[LT]", Ratio, "non-dimensional lateral-torsional slenderness"),
    ("lambda_w", "λ[w]", Ratio, "non-dimensional slenderness of the web"),
    ("alpha_y", "α[y]", Ratio, "imperfection factor about y"),
    ("alpha_z", "α[z]", Ratio, "imperfection factor about z"),
    ("alpha_LT", "α[LT]", Ratio, "lateral-torsional imperfection factor"),
    ("chi_y", "χ[y]", Ratio, "reduction for buckling about y"),
    ("chi_z", "χ[z]", Ratio, "reduction for buckling about z"),
    ("chi_T", "χ[T]", Ratio, "reduction for torsional buckling"),
    ("chi_LT", "χ[LT]", Ratio, "reduction for lateral-torsional buckling"),
    ("f", "f", Ratio, "modification for the moment diagram"),
    ("chi_LT_mod", "χ[LT,mod]", Ratio, "modified lateral-torsional reduction"),
    ("Fe", "F[e]", Stress, "elastic buckling stress"),
    ("Fn", "F[n]", Stress, "nominal stress"),
    ("Fcr", "F[cr]", Stress, "critical shear stress"),
    ("Cv", "C[v]", Ratio, "shear strength coefficient"),
    ("Pn", "P[n]", Force, "nominal axial strength"),
    ("Vn", "V[n]", Force, "nominal shear strength"),
    ("Tn", "T[n]", Moment, "nominal torsional strength"),
    ("Mn", "M[n]", Moment, "nominal flexural strength"),
    ("phi", "φ", Ratio, "resistance factor"),
    ("Omega", "Ω", Ratio, "safety factor"),
    ("rho_y", "ρ[y]", Ratio, "reduction for high shear along y"),
    ("rho_z", "ρ[z]", Ratio, "reduction for high shear along z"),
    ("rho_w", "ρ[w]", Ratio, "reduction for a web near shear buckling"),
    ("MV_Rd", "M[V,Rd]", Moment, "moment resistance beside that shear"),
    ("n", "n", Ratio, "axial force over the section's resistance"),
    ("n_y", "n[y]", Ratio, "axial force over the buckling resistance about y"),
    ("n_z", "n[z]", Ratio, "axial force over the buckling resistance about z"),
    ("m_y", "m[y]", Ratio, "moment about y over its resistance"),
    ("m_z", "m[z]", Ratio, "moment about z over its resistance"),
    ("MN_y/Mpl_y", "M[N,y]/M[pl,y]", Ratio, "share of the plastic moment about y that the axial force leaves"),
    ("MN_z/Mpl_z", "M[N,z]/M[pl,z]", Ratio, "share of the plastic moment about z that the axial force leaves"),
    ("alpha", "α", Ratio, "exponent on the moment about y"),
    ("beta", "β", Ratio, "exponent on the moment about z"),
    ("Cmy", "C[my]", Ratio, "equivalent uniform moment factor about y"),
    ("Cmz", "C[mz]", Ratio, "equivalent uniform moment factor about z"),
    ("CmLT", "C[mLT]", Ratio, "equivalent uniform moment factor between restraints"),
    ("kyy", "k[yy]", Ratio, "interaction factor"),
    ("kyz", "k[yz]", Ratio, "interaction factor"),
    ("kzy", "k[zy]", Ratio, "interaction factor"),
    ("kzz", "k[zz]", Ratio, "interaction factor"),
    ("eq_6.61", "(6.61)", Ratio, "left side of that equation"),
    ("eq_6.62", "(6.62)", Ratio, "left side of that equation"),
    ("Pr/Pc", "P[r]/P[c]", Ratio, "required over available axial strength"),
    ("Mry/Mcy", "M[ry]/M[cy]", Ratio, "required over available flexural strength about y"),
    ("Mrz/Mcz", "M[rz]/M[cz]", Ratio, "required over available flexural strength about z"),
    ("Vr/Vc", "V[r]/V[c]", Ratio, "required over available shear strength"),
    ("Tr/Tc", "T[r]/T[c]", Ratio, "required over available torsional strength"),
    ("tau_b", "τ[b]", Ratio, "further reduction of flexural stiffness in the analysis"),
    ("notional_x", "H[X]/V", Ratio, "notional load along X over vertical load, in the analysis that governs"),
    ("notional_y", "H[Y]/V", Ratio, "notional load along Y over vertical load, in the analysis that governs"),
    ("notional_z", "H[Z]/V", Ratio, "notional load along Z over vertical load, in the analysis that governs"),
];

pub(super) fn symbols() -> impl Iterator<Item = Symbol> {
    SYMBOLS.iter().map(|&(key, written, dimension, meaning)| Symbol { key, written, dimension, meaning })
}

/// A symbol or a formula as HTML.
pub(super) fn typeset(written: &str) -> String {
    escape(written).replace('[', "<sub>").replace(']', "</sub>")
}

/// What a check is called, and what its demand and resistance measure.
pub(super) fn kind(kind: CheckKind) -> (&'static str, Dimension) {
    match kind {
        CheckKind::Tension => ("Tension", Force),
        CheckKind::Compression => ("Compression", Force),
        CheckKind::BendingY => ("Bending about y", Moment),
        CheckKind::BendingZ => ("Bending about z", Moment),
        CheckKind::ShearY => ("Shear along y", Force),
        CheckKind::ShearZ => ("Shear along z", Force),
        CheckKind::Torsion => ("Torsion", Moment),
        CheckKind::SectionInteraction => ("Section interaction", Ratio),
        CheckKind::MemberInteraction => ("Member interaction", Ratio),
    }
}

/// How the resistance follows from the values, or for an interaction the utilisation. `has` says which values there are.
pub(super) fn formula(clause: &str, has: impl Fn(&str) -> bool) -> Option<String> {
    if let Some(nominal) = ["Pn", "Vn", "Tn", "Mn"].into_iter().find(|key| has(key)) {
        let nominal = nominal.replace('n', "[n]");
        return Some(if has("Omega") { format!("{nominal} / Ω") } else { format!("φ {nominal}") });
    }
    let area = if has("Aeff") { "A[eff]" } else { "A" };
    let modulus = if has("Wz") { "W[z]" } else { "W[y]" };
    Some(match clause {
        "6.2.3" if has("Nu_Rd") => "N[t,Rd] = min(N[pl,Rd], N[u,Rd])".into(),
        "6.2.3" => "N[t,Rd] = A f[y] / γ[M0]".into(),
        "6.2.4" => format!("N[c,Rd] = {area} f[y] / γ[M0]"),
        "6.3.1.1" | "6.3.1.4" => format!("N[b,Rd] = χ[min] {area} f[y] / γ[M1]"),
        "6.2.5" => format!("M[c,Rd] = {modulus} f[y] / γ[M0]"),
        "6.3.2.2" | "6.3.2.3" => "M[b,Rd] = χ[LT,mod] W[y] f[y] / γ[M1]".into(),
        "6.2.6" => "V[pl,Rd] = A[v] f[y] / (√3 γ[M0])".into(),
        "6.2.7(9)" => "V[pl,Rd], reduced for the torque".into(),
        "6.2.7" => "T[Rd] = W[t] f[y] / (√3 γ[M0])".into(),
        "6.2.1(7)" | "6.2.9.3" => "n + m[y] + m[z]".into(),
        "6.2.9.1" => "1 over the factor on N and M that meets (6.41)".into(),
        "6.61" => "n[y] + k[yy] m[y] + k[yz] m[z]".into(),
        "6.62" => "n[z] + k[zy] m[y] + k[zz] m[z]".into(),
        "H1-1a" => "P[r]/P[c] + 8/9 (M[ry]/M[cy] + M[rz]/M[cz])".into(),
        "H1-1b" => "P[r]/(2 P[c]) + M[ry]/M[cy] + M[rz]/M[cz]".into(),
        "H3-6" => "P[r]/P[c] + M[ry]/M[cy] + M[rz]/M[cz] + (V[r]/V[c] + T[r]/T[c])²".into(),
        _ => return None,
    })
}
