// Streams A0 (the piezo) and A1 (the capacitor) to harvestbench's serial-logger driver.
// README.md beside this file has the wiring: a bare piezo would destroy the ADC.

#ifndef BINARY
#define BINARY 0  // 0: text lines at 250 Hz. 1: frames at 1 kHz; set format = "binary" in the bench file.
#endif

const uint8_t PINS[] = {A0, A1};
const uint8_t COUNT = sizeof PINS;
const uint32_t PERIOD_US = BINARY ? 1000 : 4000;

uint32_t due_us;
uint16_t sequence;

uint16_t readSettled(uint8_t pin) {
  analogRead(pin);  // the first conversion still holds some of the previous pin's charge
  return analogRead(pin);
}

uint16_t crc16(const uint8_t *bytes, uint8_t length) {
  uint16_t crc = 0xFFFF;
  while (length--) {
    crc ^= (uint16_t)*bytes++ << 8;
    for (uint8_t bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1;
  }
  return crc;
}

void sendFrame(const uint16_t *values) {
  uint16_t words[COUNT + 2] = {sequence};
  memcpy(words + 1, values, 2 * COUNT);
  words[COUNT + 1] = crc16((const uint8_t *)words, 2 * (COUNT + 1));
  Serial.write(0xA5);
  Serial.write((const uint8_t *)words, sizeof words);
}

void sendLine(uint32_t time_us, const uint16_t *values) {
  Serial.print(time_us);
  for (uint8_t index = 0; index < COUNT; index++) {
    Serial.print(',');
    Serial.print(values[index]);
  }
  Serial.println();
}

void setup() {
  Serial.begin(115200);
  Serial.println(F("# harvestbench logger"));
  if (!BINARY) Serial.println(F("time_us,a0,a1"));
  due_us = micros();
}

void loop() {
  if ((int32_t)(micros() - due_us) < 0) return;
  // After a delay, skip the missed samples: the host then sees a gap, not readings at wrong times.
  while (micros() - due_us >= PERIOD_US) {
    due_us += PERIOD_US;
    sequence++;
  }
  uint16_t values[COUNT];
  for (uint8_t index = 0; index < COUNT; index++) values[index] = readSettled(PINS[index]);
  if (BINARY) sendFrame(values);
  else sendLine(due_us, values);
  due_us += PERIOD_US;
  sequence++;
}
