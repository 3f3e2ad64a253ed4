// A chain's memory, used where it lies. The other form is memory-in-registers.wgsl.

fn recall(word: u32) -> f32 {
  return chain_memory[address(word, MEMORY)];
}

fn remember(word: u32, value: f32) {
  chain_memory[address(word, MEMORY)] = value;
}

fn load_memory() {}

fn save_memory() {}
