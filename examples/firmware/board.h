// What main.c needs of the board.
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

void print_text(const char *text);
// Prints a blank, and the number.
void print_number(int32_t number);
// The most stack that has been in use, in bytes.
int32_t stack_used(void);
// Processor cycles since the reset, in thousands.
int32_t kilocycles(void);

#endif
