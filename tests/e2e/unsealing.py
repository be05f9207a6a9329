"""Opens bundles and relay messages with a member's key, to see what they really hold."""

import base64
import ctypes
import ctypes.util

SODIUM = ctypes.CDLL(ctypes.util.find_library("sodium"))
BUNDLE_KEY, RELAY_LOG_KEY = 3, 5
Size = ctypes.c_ulonglong


def derive(person, purpose):
    word = person.run("invite").stdout.strip().partition("_")[2]
    secret = base64.urlsafe_b64decode(word + "==")[11:43]
    key = ctypes.create_string_buffer(32)
    assert SODIUM.sodium_init() >= 0
    SODIUM.crypto_kdf_derive_from_key(key, ctypes.c_size_t(32), Size(purpose), b"covimnet", secret)
    return key


def strings(data):
    """Each is its length, in 7 bits a byte, and its bytes."""
    at = 0
    while at < len(data):
        size = shift = 0
        while shift == 0 or data[at - 1] & 128:
            size, shift, at = size | (data[at] & 127) << shift, shift + 7, at + 1
        yield data[at:at + size]
        at += size


def bundle_text(person, path):
    data = path.read_bytes()
    state = ctypes.create_string_buffer(SODIUM.crypto_secretstream_xchacha20poly1305_statebytes())
    SODIUM.crypto_secretstream_xchacha20poly1305_init_pull(state, data[22:46],
                                                           derive(person, BUNDLE_KEY))
    text = b""
    for sealed in strings(data[46:]):
        plain = ctypes.create_string_buffer(len(sealed) - 17)
        assert SODIUM.crypto_secretstream_xchacha20poly1305_pull(
            state, plain, None, None, sealed, Size(len(sealed)), None, Size(0)) == 0
        text += plain.raw
    return text


def relay_text(person, relay):
    key, state, text = derive(person, RELAY_LOG_KEY), relay.state(), b""
    for sequence in range(state["first_seq"], state["last_seq"] + 1):
        message = relay.message(sequence)
        plain = ctypes.create_string_buffer(len(message) - 40)
        assert SODIUM.crypto_aead_xchacha20poly1305_ietf_decrypt(
            plain, None, None, message[24:], Size(len(message) - 24), None, Size(0),
            message[:24], key) == 0
        text += plain.raw
    return text
