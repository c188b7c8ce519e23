// Keeps the converter busy, and averages what it gives into one sample every 2 ms.
#pragma once
#include <Arduino.h>

namespace sampler {

const uint8_t PIN_COUNT = 8;
const uint8_t DEFAULT_PRESSURE_PIN = 0;
const uint16_t PERIOD_US = 2000;
const uint8_t STEPS_PER_COUNT = 16;

void begin();
// Three conversions in four go to the pressure; the pins in the mask share the fourth.
void choosePins(uint8_t pressurePin, uint8_t otherPinsMask);
// The next sample begins now.
void restart(uint32_t nowUs);
bool takeSample(uint32_t nowUs);
// The latest samples, in sixteenths of a count.
uint16_t pressure();
uint16_t reading(uint8_t pin);

}  // namespace sampler
