// simbench's own sysex messages: checked commands in, numbered and checked frames out.
#pragma once
#include <Arduino.h>

namespace stream {

// `message` is a sysex body, command first. False if it is not ours, or is damaged.
bool obey(const uint8_t *message, uint8_t length);
void addSample();
bool isOn();
void stop();

}  // namespace stream
