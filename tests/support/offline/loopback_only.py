"""Refuses every socket and name look-up that could leave this machine."""

import ipaddress
import socket
import sys


def check_host(host):
    name = host.decode() if isinstance(host, bytes) else host
    try:
        address = ipaddress.ip_address(name)
        is_loopback = (getattr(address, "ipv4_mapped", None) or address).is_loopback
    except ValueError:
        is_loopback = name.lower() == "localhost"
    if not is_loopback:
        # What a machine with no network raises; smtplib, for one, handles no other failed look-up.
        raise socket.gaierror(socket.EAI_NONAME, f"tests may use only loopback addresses, not {name!r}")


def check_address(sock, address):
    if sock.family in (socket.AF_INET, socket.AF_INET6) and isinstance(address, tuple):
        check_host(address[0])


def _audit(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto", "socket.sendmsg"):
        check_address(*arguments)
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        if arguments[0] is not None:
            check_host(arguments[0])
    elif event == "socket.getnameinfo":
        check_host(arguments[0][0])


def _checked(method):
    def call(sock, *arguments):
        check_address(sock, arguments[-1])
        return method(sock, *arguments)

    return call


def install():
    sys.addaudithook(_audit)
    # These look a name up before they raise their audit event.
    for name in ("bind", "connect", "connect_ex", "sendto"):
        setattr(socket.socket, name, _checked(getattr(socket.socket, name)))
