// Runs a sketch on an emulated Uno, and prints "byte MICROSECONDS VALUE" for each byte that it sends.
// Usage: uno SKETCH.elf MILLISECONDS A0_MILLIVOLTS A1_MILLIVOLTS A0_MILLIVOLTS_FROM_HALF_TIME
#include <stdio.h>
#include <stdlib.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

enum { CYCLES_PER_US = 16, SUPPLY_MV = 5000 };

static void sent(avr_irq_t *irq, uint32_t byte, void *avr) {
  printf("byte %llu %u\n", (unsigned long long)((avr_t *)avr)->cycle / CYCLES_PER_US, byte & 0xFF);
}

static void apply(avr_t *avr, int pin, const char *millivolts) {
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + pin), atoi(millivolts));
}

static int run_until(avr_t *avr, avr_cycle_count_t cycle) {
  while (avr->cycle < cycle) {
    int state = avr_run(avr);
    if (state == cpu_Done || state == cpu_Crashed) return 1;
  }
  return 0;
}

int main(int count, char **arguments) {
  static elf_firmware_t firmware;
  avr_t *avr = avr_make_mcu_by_name("atmega328p");
  if (count != 6 || !avr || elf_read_firmware(arguments[1], &firmware)) return 2;
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = CYCLES_PER_US * 1000000;
  avr->vcc = avr->avcc = avr->aref = SUPPLY_MV;

  uint32_t flags = 0;  // neither echo the port nor sleep while it is polled
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), sent, avr);

  avr_cycle_count_t end = (avr_cycle_count_t)atoi(arguments[2]) * 1000 * CYCLES_PER_US;
  apply(avr, 0, arguments[3]);
  apply(avr, 1, arguments[4]);
  if (run_until(avr, end / 2)) return 1;
  apply(avr, 0, arguments[5]);
  return run_until(avr, end);
}
