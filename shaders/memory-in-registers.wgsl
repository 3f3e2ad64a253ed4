// A chain's memory, copied to private variables for the length of a dispatch. The other form is memory-in-buffer.wgsl.

var<private> registers: array<f32, REGISTERS>;

fn recall(word: u32) -> f32 {
  return registers[word];
}

fn remember(word: u32, value: f32) {
  registers[word] = value;
}

fn load_memory() {
  for (var word = 0u; word < REGISTERS; word++) { // unroll
    registers[word] = chain_memory[address(word, MEMORY)];
  }
}

fn save_memory() {
  for (var word = 0u; word < REGISTERS; word++) { // unroll
    chain_memory[address(word, MEMORY)] = registers[word];
  }
}
