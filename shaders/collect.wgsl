// Takes one coefficient from the grid.

fn run(index: u32) {
    samples[index] = value_at(image_of(index)) & ~PRESENT;
}
