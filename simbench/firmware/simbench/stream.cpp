#include "stream.h"

#include <util/crc16.h>

#include "firmata.h"
#include "pump.h"
#include "sampler.h"

namespace stream {
namespace {

enum Command : uint8_t { START = 0x01, STATE = 0x02, PULSE = 0x03, FRAME = 0x04 };

const uint8_t CRC_BYTES = 3;
const uint8_t HEADER_BYTES = 4;
const uint8_t FRAME_SAMPLES = 5;
const uint8_t BODY_BYTES = HEADER_BYTES + 4 * FRAME_SAMPLES;

bool streaming = false;
uint8_t ecgPin = 0;
uint8_t halts = 0;
uint16_t sequence = 0;
uint8_t frame[BODY_BYTES + CRC_BYTES];
uint8_t filled = HEADER_BYTES;

uint32_t unpack(const uint8_t *septets, uint8_t count) {
  uint32_t value = 0;
  while (count--) value = value << 7 | septets[count];
  return value;
}

void pack(uint8_t *septets, uint16_t value, uint8_t count) {
  for (; count--; value >>= 7) *septets++ = value & 0x7F;
}

uint16_t crc(const uint8_t *bytes, uint8_t length) {
  uint16_t value = 0xFFFF;
  while (length--) value = _crc_xmodem_update(value, *bytes++);
  return value;
}

void start(const uint8_t *pins) {
  ecgPin = pins[1] % sampler::PIN_COUNT;
  sampler::choosePins(pins[0] % sampler::PIN_COUNT, _BV(ecgPin));
  pump::begin(pins[2], pins[3]);
  sampler::restart(pump::originUs());
  sequence = halts = 0;
  filled = HEADER_BYTES;
  streaming = true;
}

void setState(const uint8_t *fields) {
  if (fields[0] != halts) pump::dropPulses();
  halts = fields[0];
  pump::setSteady(unpack(fields + 1, 2));
  pump::closeVent(fields[3]);
  pump::setLimit(unpack(fields + 4, 2));
}

}  // namespace

bool obey(const uint8_t *message, uint8_t length) {
  if (length <= CRC_BYTES) return false;
  length -= CRC_BYTES;
  if (crc(message, length) != unpack(message + length, CRC_BYTES)) return false;
  const uint8_t *fields = message + 1;
  if (message[0] == START && length == 5) {
    start(fields);
  } else if (streaming && message[0] == STATE && length == 7) {
    setState(fields);
  } else if (streaming && message[0] == PULSE && length == 9) {
    pump::book(unpack(fields, 3), unpack(fields + 3, 3), unpack(fields + 6, 2));
  } else {
    return false;
  }
  return true;
}

void addSample() {
  if (!streaming) return;
  pack(frame + filled, sampler::pressure(), 2);
  pack(frame + filled + 2, sampler::reading(ecgPin), 2);
  filled += 4;
  if (filled < BODY_BYTES) return;
  frame[0] = FRAME;
  pack(frame + 1, sequence++, 2);
  frame[3] = pump::trips();
  pack(frame + BODY_BYTES, crc(frame, BODY_BYTES), CRC_BYTES);
  firmata::sendSysex(frame, sizeof frame);
  filled = HEADER_BYTES;
}

bool isOn() { return streaming; }

void stop() { streaming = false; }

}  // namespace stream
