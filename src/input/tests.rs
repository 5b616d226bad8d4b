use super::*;

#[test]
fn built_in_models_load() {
    for (name, _) in BUILT_IN {
        let model = Problem::load(name).unwrap();
        assert_eq!(model.variables.len(), model.parameters.len());
    }
    let model = Problem::parse(
        "probabilities = 'p11 p12 p13 p22 p23 p33'
         invariants = '8 p11 p22 p33 - 2 p11 p23² − 2p12^2*p33 + 2 p12 p13 p23 = 2 p13**2 p22'",
    );
    assert_eq!(model.unwrap().polynomials, Problem::load("model4").unwrap().polynomials);
}
