# The symbols that Rust's MSVC target takes from Microsoft's static runtime, and that mingw-w64 lacks.

# The stack probe, which is libgcc's under another name.
    .text
    .globl __chkstk
__chkstk:
    jmp ___chkstk_ms

# The virtual table of C++'s type_info. A panic points to it, and nothing calls through it.
    .section .rdata
    .globl "??_7type_info@@6B@"
"??_7type_info@@6B@":
    .quad 0

# Code that uses floating point refers to this, only so that the linker notices.
    .globl _fltused
_fltused:
    .long 0
