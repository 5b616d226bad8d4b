// Puts one sample at one of its images.

fn run(index: u32) {
    let place = image_of(index);
    if place != NONE {
        let value = samples[index % launch.arguments.samples];
        let is_negated = given[permutation_of(index) + launch.arguments.grid.axes] != 0u;
        store_value(place, select(value, negate(value), is_negated) | PRESENT);
    }
}
