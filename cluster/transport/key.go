package transport

import (
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/hex"
	"errors"
	"math/big"
	"strings"
	"time"
)

// Key admits processes to a run. The zero Key admits any process of this host.
type Key struct {
	token [sha256.Size]byte
	tls   *tls.Config
}

// Token makes a key for processes of one host. It is sent in the clear, and
// keeps out the host's other users.
func Token(token string) Key { return Key{token: sha256.Sum256([]byte(token))} }

const (
	secretPrefix = "warptree-secret-1:"
	secretBytes  = 32
	serverName   = "warptree"
)

// NewSecret makes the text of a secret.
func NewSecret() string {
	secret := make([]byte, secretBytes)
	_, _ = rand.Read(secret) // never fails
	return secretPrefix + hex.EncodeToString(secret)
}

// ParseSecret makes a key for mutual TLS. Every holder of the secret derives the
// same certificate from it, and trusts that one alone.
func ParseSecret(text string) (Key, error) {
	digits, marked := strings.CutPrefix(strings.TrimSpace(text), secretPrefix)
	secret, err := hex.DecodeString(digits)
	if !marked || err != nil || len(secret) != secretBytes {
		return Key{}, errors.New("it is not a secret: make one with the secret command")
	}
	seed, err := hkdf.Key(sha256.New, secret, nil, "warptree node certificate", ed25519.SeedSize)
	if err != nil {
		return Key{}, err
	}
	private := ed25519.NewKeyFromSeed(seed)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: serverName}, DNSNames: []string{serverName},
		NotBefore: time.Unix(0, 0), NotAfter: time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	if err != nil {
		return Key{}, err
	}
	certificate, err := x509.ParseCertificate(der)
	if err != nil {
		return Key{}, err
	}
	trusted := x509.NewCertPool()
	trusted.AddCert(certificate)
	return Key{tls: &tls.Config{
		MinVersion: tls.VersionTLS13, ServerName: serverName, RootCAs: trusted,
		Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}},
		ClientAuth:   tls.RequireAndVerifyClientCert, ClientCAs: trusted,
		SessionTicketsDisabled: true, DynamicRecordSizingDisabled: true,
	}}, nil
}

// Encrypts reports whether the key is fit for traffic between hosts.
func (k Key) Encrypts() bool { return k.tls != nil }
