# Builds a load module from two sources, and tests it. Only what changed is assembled again.

test: greet.xmi
	run360 greet.xmi --parm WORLD | grep -x 'HELLO, WORLD'

greet.xmi: greet.obj say.obj
	linkedit -o $@ --name GREET $^

%.obj: %.asm
	asm360 -o $@ -l $*.lst $<

clean:
	rm -f *.obj *.lst greet.xmi

.PHONY: test clean
