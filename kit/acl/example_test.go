package acl_test

import (
	"context"
	"fmt"
	"os"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/acl"
)

// A guest orders tea. The waiter agrees at once, and brings it three steps later.
func Example() {
	cafe := warptree.Define("cafe", "A guest orders tea.", func(b *warptree.Builder) {
		talk := acl.NewChannel[string](b, "talk", acl.RequestProtocol)
		guests, waiters := warptree.NewKind[acl.State](b, "guest"), warptree.NewKind[acl.State](b, "waiter")

		waiters.Create(1, nil)
		waiters.Step(func(a *warptree.Agent, s *acl.State) {
			talk.Receive(a, s, func(m acl.Message[string]) {
				talk.Reply(a, s, m.Dialogue, acl.Say[string]{Performative: acl.Agree, Content: m.Content})
				talk.Reply(a, s, m.Dialogue, acl.Say[string]{Performative: acl.Inform, Content: m.Content, Delay: 3 * warptree.Step})
			})
		})
		guests.Create(1, func(a *warptree.Agent, s *acl.State) {
			order := acl.Say[string]{Performative: acl.Request, Content: "tea", ReplyBy: warptree.Step}
			talk.Open(a, s, acl.RequestProtocol, order, waiters.ID(0))
		})
		guests.Step(func(a *warptree.Agent, s *acl.State) {
			talk.Receive(a, s, func(m acl.Message[string]) { a.Log(fmt.Sprint(m.Performative, " ", m.Content)) })
		})
	})
	if _, err := warptree.Run(context.Background(), cafe, warptree.Options{Sync: "constrained", Log: os.Stdout}); err != nil {
		fmt.Println(err)
	}
	// Output:
	// 0 guest 0 (id 2): agree tea
	// 3 guest 0 (id 2): inform tea
}
