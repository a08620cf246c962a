package transport

import "golang.org/x/sys/windows"

// errRefused is Winsock's 10061. No call on Windows returns syscall.ECONNREFUSED.
const errRefused = windows.WSAECONNREFUSED
