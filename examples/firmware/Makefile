# make run. docs/firmware.md says how to build the library.
LIBRARY = ../../target/arm/thumbv7em-none-eabihf/embedded/libraytomo_ffi.a
OUT = ../../target/firmware.elf
QEMU = qemu-system-arm
CFLAGS = -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -std=c99 -ffreestanding -Os -Wall -Wextra -Werror
LDFLAGS = -nostdlib -T board.ld -Wl,--gc-sections -Wl,--sort-section=alignment -Wl,-z,noexecstack

# libgcc comes first too, since its double-precision arithmetic is smaller than that of the archive.
$(OUT): $(wildcard *.c *.h) board.ld $(LIBRARY)
	arm-none-eabi-gcc $(CFLAGS) $(SPREAD) -I../../include $(LDFLAGS) *.c -lgcc $(LIBRARY) -lgcc -o $@

.PHONY: run
run: $(OUT)
	$(QEMU) -M mps2-an386 -display none -monitor none -serial none -nic none -icount shift=0 \
		-semihosting-config enable=on,target=native -kernel $(OUT)
