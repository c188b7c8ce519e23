#include "sampler.h"

#include <util/atomic.h>

namespace sampler {
namespace {

const uint8_t MOST_CONVERSIONS = 64;  // more would overflow a sum

volatile uint16_t sums[PIN_COUNT];
volatile uint8_t conversions[PIN_COUNT];
volatile uint8_t pressurePin = DEFAULT_PRESSURE_PIN;
volatile uint8_t otherPins = 0;
uint16_t readings[PIN_COUNT];
uint32_t sampleBeganUs = 0;

void convert(uint8_t pin) {
  ADMUX = _BV(REFS0) | pin;  // against the supply, as the sensor is ratiometric
  ADCSRA = _BV(ADEN) | _BV(ADSC) | _BV(ADIE) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);
}

uint8_t nextPin() {
  static uint8_t turn = 0;
  static uint8_t other = 0;
  if (++turn % 4 != 0 || otherPins == 0) return pressurePin;
  if ((otherPins & (otherPins - 1)) == 0 && (otherPins & _BV(other))) return other;
  do other = (other + 1) % PIN_COUNT;
  while (!(otherPins & _BV(other)));
  return other;
}

void average(uint8_t pin) {
  uint16_t sum;
  uint8_t count;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    sum = sums[pin];
    count = conversions[pin];
    sums[pin] = 0;
    conversions[pin] = 0;
  }
  if (count) readings[pin] = (uint32_t(sum) * STEPS_PER_COUNT + count / 2) / count;
}

}  // namespace

ISR(ADC_vect) {
  const uint8_t pin = ADMUX % PIN_COUNT;
  const uint16_t counts = ADC;
  convert(nextPin());
  if (conversions[pin] < MOST_CONVERSIONS) {
    sums[pin] += counts;
    conversions[pin]++;
  }
}

void begin() { convert(pressurePin); }

void choosePins(uint8_t newPressurePin, uint8_t otherPinsMask) {
  pressurePin = newPressurePin;
  otherPins = otherPinsMask;
}

void restart(uint32_t nowUs) { sampleBeganUs = nowUs; }

bool takeSample(uint32_t nowUs) {
  if (nowUs - sampleBeganUs < PERIOD_US) return false;
  sampleBeganUs += PERIOD_US;
  for (uint8_t pin = 0; pin < PIN_COUNT; pin++) average(pin);
  return true;
}

uint16_t pressure() { return readings[pressurePin]; }

uint16_t reading(uint8_t pin) { return readings[pin]; }

}  // namespace sampler
