// Start-up and a console for Arm's MPS2 board with a Cortex-M4F (AN386), as QEMU emulates it.
#include "board.h"

#include <stddef.h>

extern uint32_t stack_bottom[], stack_top[], data_start[], data_end[], data_image[], bss_start[], bss_end[];
int main(void);

#define CPACR (*(volatile uint32_t *)0xE000ED88)
#define TIMER ((volatile struct { uint32_t control, value, reload; } *)0x40000000)
#define UNTOUCHED 0xDEADBEEFu
// The timer ticks at 25 MHz. Under `-icount shift=0` an instruction takes 1 ns, and stands for a cycle.
#define TICKS_PER_KILOCYCLE 25

enum { WRITE_TEXT = 0x04, EXIT = 0x18, EXIT_SUCCEEDED = 0x20026, EXIT_FAILED = 0x20023 };

static void semihost(uint32_t operation, uintptr_t argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

void print_text(const char *text) { semihost(WRITE_TEXT, (uintptr_t)text); }

void print_number(int32_t number) {
    char text[16], *first = text + sizeof text;
    uint32_t rest = number < 0 ? -(uint32_t)number : (uint32_t)number;
    *--first = 0;
    do *--first = (char)('0' + rest % 10);
    while (rest /= 10);
    if (number < 0) *--first = '-';
    *--first = ' ';
    print_text(first);
}

int32_t stack_used(void) {
    const uint32_t *word = stack_bottom;
    while (*word == UNTOUCHED) word++;
    return (int32_t)((size_t)(stack_top - word) * sizeof *word);
}

int32_t kilocycles(void) { return (int32_t)(~TIMER->value / TICKS_PER_KILOCYCLE); }

// The library's only import: it calls this on a bug of its own. Faults come here too.
__attribute__((noreturn)) void abort(void) {
    for (;;) semihost(EXIT, EXIT_FAILED);
}

__attribute__((noreturn)) void reset(void) {
    CPACR |= 0xFu << 20; // The floating-point unit.
    __asm__ volatile("dsb; isb");
    for (size_t word = 0; data_start + word < data_end; word++) data_start[word] = data_image[word];
    for (volatile uint32_t *word = bss_start; word < bss_end; word++) *word = 0;
    for (volatile uint32_t *word = stack_bottom; (uintptr_t)word < (uintptr_t)stack_top - 256; word++)
        *word = UNTOUCHED;
    TIMER->reload = TIMER->value = UINT32_MAX;
    TIMER->control = 1;
    if (main() == 0 && *stack_bottom == UNTOUCHED) semihost(EXIT, EXIT_SUCCEEDED);
    abort();
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, abort, abort}};
