// Runs an avr8js chip several times faster than its own loop does, to the same result.
"use strict";
const { avrInstruction } = require("avr8js");

const SLEEP = 0x9588;
const LONGEST_IDLE_LOOP_CYCLES = 3000;
const MOST_CHANGING_LAPS = 12;

// avr8js tries a hundred masks in turn on every instruction. Recast as a switch, the same code
// needs each address decoded only once.
function decoded(flash) {
  const source = avrInstruction.toString();
  const branches = [...source.matchAll(/^ {4}(?:else )?if \(([^{]*)\) \{$([^]*?)^ {4}\}$/gm)];
  const tests = branches.map(([, test], kind) => `if (${test}) return ${kind};`);
  const kinds = Uint8Array.from(flash, Function("opcode", `${tests.join("")} return 255;`));
  const cases = branches.map(([, , body], kind) => `case ${kind}: {${body}} break;`);
  const isTwoWord = (opcode) => (opcode & 0xfc0f) === 0x9000 || (opcode & 0xfe0c) === 0x940c;
  const execute = `return (cpu) => {
    const opcode = flash[cpu.pc];
    switch (kinds[cpu.pc]) {${cases.join("\n")}}
    cpu.pc = (cpu.pc + 1) & ${flash.length - 1};
    cpu.cycles++;
  }`;
  return Function("flash", "kinds", "isTwoWordInstruction", execute)(flash, kinds, isTwoWord);
}

// A loop that comes round with all memory unchanged will do so until the next event, so those
// laps are skipped. `chip.stirred` must be set by whatever reads the time.
class IdleSkipper {
  pc = -1;
  cycles = 0;
  changingLaps = 0;
  memory = null;

  watch(chip) {
    this.pc = chip.pc;
    this.changingLaps = 0;
    this.remember(chip);
  }

  remember(chip) {
    this.memory ??= Buffer.alloc(chip.data.length);
    this.memory.set(chip.data);
    this.cycles = chip.cycles;
    chip.stirred = false;
  }

  lap(chip, untilCycles) {
    if (!chip.stirred && this.memory.equals(chip.data)) {
      const period = chip.cycles - this.cycles;
      const spare = Math.min(chip.nextClockEvent.cycles, untilCycles) - chip.cycles - 1;
      if (spare > 0) chip.cycles += spare - (spare % period);
      this.changingLaps = 0;
    } else if (++this.changingLaps > MOST_CHANGING_LAPS) {
      this.pc = -1;
      return;
    }
    this.remember(chip);
  }
}

exports.runner = (flash) => {
  const execute = decoded(flash);
  const idle = new IdleSkipper();
  return (chip, untilCycles) => {
    while (chip.cycles < untilCycles) {
      const pc = chip.pc;
      if (flash[pc] === SLEEP) {
        // Skip to the next event. An interrupt must return to the instruction after.
        if (chip.nextInterrupt < 0) chip.cycles = Math.max(chip.cycles, chip.nextClockEvent.cycles);
        idle.cycles = chip.cycles; // firmware that sleeps has no idle loop to look for
        chip.stirred = true;
        chip.pc = pc + 1;
        chip.tick();
        if (chip.pc === pc + 1) chip.pc = pc;
        continue;
      }
      if (pc === idle.pc) idle.lap(chip, untilCycles);
      else if (Math.abs(chip.cycles - idle.cycles) > LONGEST_IDLE_LOOP_CYCLES) idle.watch(chip);
      execute(chip);
      if (chip.nextInterrupt >= 0 || chip.nextClockEvent.cycles <= chip.cycles) {
        chip.stirred = true;
        chip.tick();
      }
    }
  };
};
