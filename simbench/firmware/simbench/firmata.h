// The part of the Firmata protocol that a plain client needs for analog inputs and outputs.
#pragma once
#include <Arduino.h>

namespace firmata {

void begin();
void receive();
// Call once a sample.
void reportAnalog();
void sendSysex(const uint8_t *message, uint8_t length);

}  // namespace firmata
