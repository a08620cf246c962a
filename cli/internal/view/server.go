package view

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"
)

const (
	// orderHeader must come with every order. A browser lets no other site send it.
	orderHeader = "Warptree-View"
	maxWatchers = 32
	// patience is how long a client may take to send a request or accept a frame.
	patience = 10 * time.Second
	// farewell is how long open pages get to take the last frame.
	farewell = time.Second
)

var (
	//go:embed page.html
	markup string
	//go:embed page.css
	style string
	//go:embed draw.js
	charts string
	//go:embed world.js
	looking string
	//go:embed series.js
	plotting string
	//go:embed account.js
	explaining string
	//go:embed restart.js
	restarting string
	//go:embed page.js
	behaviour string
)

// Address completes what a user typed as HOST:PORT. With no host it is loopback.
func Address(text string) (string, error) {
	host, port, err := net.SplitHostPort(text)
	if err != nil {
		host, port = "", text
	}
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return "", fmt.Errorf("%q is not an address: give a port from 0 to 65535, such as 8080, or HOST:PORT", text)
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port), nil
}

// IsLoopback reports whether an address from Address is surely out of other machines' reach.
func IsLoopback(address string) bool {
	host, _, _ := net.SplitHostPort(address)
	return strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback()
}

// Server serves a view.
type Server struct {
	// URL is where a browser finds the page.
	URL string
	// Exposed says that other machines may reach it.
	Exposed bool

	view *View
	http *http.Server
	done chan struct{}
}

// Listen serves the view at an address from Address, until Close.
func (v *View) Listen(address string) (*Server, error) {
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", address)
	if err != nil {
		return nil, err
	}
	host, _, _ := net.SplitHostPort(address)
	bound := listener.Addr().(*net.TCPAddr)
	s := &Server{Exposed: !bound.IP.IsLoopback(), view: v, done: make(chan struct{})}
	names := []string{"localhost", host}
	if machine, err := os.Hostname(); err == nil && s.Exposed {
		names = append(names, machine)
		if bound.IP.IsUnspecified() {
			host = machine
		}
	}
	s.URL = "http://" + net.JoinHostPort(host, strconv.Itoa(bound.Port)) + "/"
	s.http = &http.Server{Handler: v.handler(names), ReadHeaderTimeout: patience, IdleTimeout: time.Minute, MaxHeaderBytes: 1 << 16}
	go func() {
		defer close(s.done)
		_ = s.http.Serve(listener) // a run does not fail for want of a view
	}()
	return s, nil
}

// Close gives open pages the last frame, and stops listening.
func (s *Server) Close() {
	s.view.close()
	ctx, cancel := context.WithTimeout(context.Background(), farewell)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		_ = s.http.Close()
	}
	<-s.done
}

func (v *View) handler(names []string) http.Handler {
	script := charts + looking + plotting + explaining + restarting + behaviour
	page := strings.NewReplacer("/*style*/", style, "/*script*/", script).Replace(markup)
	policy := fmt.Sprintf("default-src 'none'; script-src %s; style-src %s; connect-src 'self'; img-src data:; "+
		"base-uri 'none'; form-action 'none'; frame-ancestors 'none'", source(script), source(style))

	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_, _ = io.WriteString(w, page)
	})
	mux.HandleFunc("GET /events", v.stream)
	mux.Handle("GET /metrics", v.metrics())
	mux.HandleFunc("POST /restart", orderWith(v.restart))
	mux.HandleFunc("POST /show", orderWith(v.show))
	mux.HandleFunc("POST /pick", orderWith(v.pick))
	for name, order := range map[string]func(){"pause": v.pause, "step": v.step, "resume": v.resume, "slow": v.goSlowly} {
		mux.HandleFunc("POST /"+name, func(w http.ResponseWriter, _ *http.Request) {
			order()
			w.WriteHeader(http.StatusNoContent)
		})
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("X-Frame-Options", "DENY")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Cross-Origin-Opener-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		if why := refusal(r, names); why != "" {
			http.Error(w, why, http.StatusForbidden)
			return
		}
		mux.ServeHTTP(w, r)
	})
}

// orderWith serves an order that has a JSON body. An error is the sender's.
func orderWith[Body any](obey func(context.Context, Body) error) http.HandlerFunc {
	const maxBodyBytes = 1 << 16
	return func(w http.ResponseWriter, r *http.Request) {
		control := http.NewResponseController(w)
		_ = control.SetReadDeadline(time.Now().Add(patience))
		var body Body
		in := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxBodyBytes))
		in.DisallowUnknownFields()
		if err := in.Decode(&body); err != nil && !errors.Is(err, io.EOF) {
			http.Error(w, "the order cannot be read: "+err.Error(), http.StatusBadRequest)
			return
		}
		_ = control.SetReadDeadline(time.Time{})
		if err := obey(r.Context(), body); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		w.WriteHeader(http.StatusNoContent)
	}
}

// source names inline text in a content security policy. A browser hashes it
// after making its line ends plain.
func source(text string) string {
	sum := sha256.Sum256([]byte(strings.ReplaceAll(text, "\r\n", "\n")))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// refusal is why a request may be the work of another web page, or empty.
func refusal(r *http.Request, names []string) string {
	host, _, err := net.SplitHostPort(r.Host)
	if err != nil {
		host = strings.Trim(r.Host, "[]")
	}
	// Any site can point its own name at this machine. The port may be a tunnel's.
	known := net.ParseIP(host) != nil
	for _, name := range names {
		known = known || strings.EqualFold(host, name)
	}
	origin, site := r.Header.Get("Origin"), r.Header.Get("Sec-Fetch-Site")
	switch {
	case !known:
		return "the view does not answer to this host name: use its IP address, or give the name to --view"
	case origin != "" && origin != "http://"+r.Host,
		r.URL.Path != "/" && site != "" && site != "none" && site != "same-origin":
		return "the view does not answer other web pages"
	case r.Method == http.MethodPost && r.Header.Get(orderHeader) == "":
		return "an order needs the header " + orderHeader + ": 1"
	}
	return ""
}

// stream sends frames as server-sent events. A slow client misses some, and
// delays nobody.
func (v *View) stream(w http.ResponseWriter, r *http.Request) {
	defer v.countWatchers(-1)
	if v.countWatchers(1) > maxWatchers {
		http.Error(w, fmt.Sprintf("the view has %d pages open, which is its limit: close one", maxWatchers), http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	out := http.NewResponseController(w)
	var sent *drawing
	for {
		e := v.edition()
		data := e.encode(e.drawing != sent)
		sent = e.drawing
		_ = out.SetWriteDeadline(time.Now().Add(patience))
		if _, err := fmt.Fprintf(w, "retry: 500\ndata: %s\n\n", data); err != nil || out.Flush() != nil || e.last {
			return
		}
		select {
		case <-e.stale:
		case <-r.Context().Done():
			return
		}
	}
}

func (v *View) countWatchers(change int) int {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.watchers += change
	return v.watchers
}
