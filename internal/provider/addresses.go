package provider

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"golang.org/x/sync/errgroup"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/permission"
)

var addressBookKey = newPrivateKey[addressBook]("addresses")

// addressBook has the folded addresses under which a resource has known its users. With it, an address that
// changes in Anaplan revokes nothing while the configuration still has the old one.
type addressBook map[string]anaplan.UserID

// rememberAddresses adds to the book in private data, and drops the users who are no longer among the holders.
func rememberAddresses(ctx context.Context, private privateData, holders []anaplan.Holder, diags *diag.Diagnostics) addressBook {
	book, current := make(addressBook, len(holders)), make(map[anaplan.UserID]bool, len(holders))
	for _, holder := range holders {
		current[holder.UserID] = true
		if holder.Email != "" {
			book[anaplan.Fold(holder.Email)] = holder.UserID
		}
	}
	stored := addressBookKey.get(ctx, private, diags)
	for email, id := range stored {
		if current[id] && book[email] == "" {
			book[email] = id
		}
	}
	if !maps.Equal(book, stored) {
		addressBookKey.set(ctx, private, book, diags)
	}
	return book
}

// addressLookup finds users by e-mail address for one resource.
type addressLookup struct {
	data    *providerData
	scope   anaplan.Grant
	actions anaplan.UsersActions
	book    addressBook
	// attribute holds the addresses.
	attribute string
	// replacing is set for the create of a replacement. The apply plans that again without the book, after the destroy.
	replacing bool
}

func (l addressLookup) attempt(email string) attempt {
	tried := doing("find the user " + email)
	// Terraform quotes a blamed attribute in full, and these may have hundreds of lines.
	if l.attribute == accessRolesField || l.attribute == userEmailsField {
		return tried
	}
	return tried.blaming(anaplan.SubjectUser, l.attribute)
}

func (l addressLookup) find(ctx context.Context, diags *diag.Diagnostics, email string) (anaplan.UserID, error) {
	id, err := l.data.client.UserIDByEmail(ctx, email, l.scope, l.actions)
	switch former := l.book[anaplan.Fold(email)]; {
	case former == "" || former == id:
	case err == nil:
		diags.AddWarning(email+" has passed to another account", fmt.Sprintf(
			"The account that had this address is now %s. It loses the grant, and the account that has the address today gets it. "+
				"To keep the grant with the first account, put its new address into %s.", l.data.client.UserLabel(ctx, former), l.attribute))
	case l.replacing:
		summary, now := l.whereNow(ctx, email, former)
		diags.AddError(summary, fmt.Sprintf("%s. Put the new address into %s before this resource is replaced. %s", now, l.attribute, destroyAnyway))
		return former, nil
	case errors.Is(err, anaplan.ErrNotVisible):
		summary, now := l.whereNow(ctx, email, former)
		diags.AddWarning(summary, fmt.Sprintf("%s, and keeps the grant. Put the new address into %s.", now, l.attribute))
		return former, nil
	default:
		return former, nil
	}
	return id, err
}

// whereNow words what became of the account that had an address. A visitor who has left is not found either.
func (l addressLookup) whereNow(ctx context.Context, email string, former anaplan.UserID) (summary, now string) {
	label := l.data.client.UserLabel(ctx, former)
	if current := l.data.client.KnownEmail(former); current == "" || anaplan.SameName(current, email) {
		return email + " has a new address, or has left", leaverAdvice + " Otherwise their account is still user " + string(former)
	}
	return email + " has a new address", "That account is now " + label
}

// atPlan is empty for an address that nobody has yet. That is no error, since the same apply may create the account.
func (l addressLookup) atPlan(ctx context.Context, diags *diag.Diagnostics, email string) anaplan.UserID {
	id, err := l.find(ctx, diags, email)
	created := func() bool { return l.data.claims.Has(anaplan.AccountGrantByEmail(email), claims.Created) }
	if err != nil && (!errors.Is(err, anaplan.ErrNotVisible) || !l.data.calls.await(ctx, created)) {
		l.data.warnAbout(diags, l.attempt(email), err)
	}
	return id
}

// atApply waits for an account that another resource is still creating.
func (l addressLookup) atApply(ctx context.Context, diags *diag.Diagnostics, email string) anaplan.UserID {
	var repeated diag.Diagnostics // The plan gave these warnings.
	id, err := l.find(ctx, &repeated, email)
	if errors.Is(err, anaplan.ErrNotVisible) && l.data.calls.await(ctx, func() bool { return l.data.claims.Has(anaplan.AccountGrantByEmail(email), claims.Made) }) {
		id, err = l.find(ctx, &repeated, email)
	}
	l.data.failed(diags, l.attempt(email), err)
	return id
}

const leaverAdvice = "If the person has left, take them out of the configuration."

// deactivated reports whether the grant's user is known to be deactivated, and stays so.
func (d *providerData) deactivated(ctx context.Context, g anaplan.Grant, actions anaplan.UsersActions) bool {
	_, active := d.client.Grantee(ctx, g, actions)
	return active == permission.No && !d.claims.Supplies(anaplan.AccountGrant(g.UserID))
}

// warnIfDeactivated names what a plan gives to a deactivated account. Its owner may have left, and have lost it on purpose.
func (d *providerData) warnIfDeactivated(ctx context.Context, diags *diag.Diagnostics, g anaplan.Grant, actions anaplan.UsersActions, giving attempt) {
	if d.deactivated(ctx, g, actions) {
		// Terraform shows one warning for each summary, so the summary names the user and the grant.
		diags.AddWarning("The account is deactivated, and this plan would "+giving.action(),
			"The access takes effect if the account is ever activated again. "+leaverAdvice)
	}
}

// giving marks an attempt to give the grant, so that a refusal never advises readmitting someone who has left.
func (d *providerData) giving(ctx context.Context, tried attempt, g anaplan.Grant, actions anaplan.UsersActions) attempt {
	tried.deactivated = func() bool { return d.deactivated(ctx, g, actions) }
	return tried
}

// addressesAtOnce lets the lookups of one list share requests.
const addressesAtOnce = 20

// eachAddress looks the addresses up side by side, and keeps their order and that of the diagnostics.
func eachAddress(emails []string, find func(email string, diags *diag.Diagnostics) anaplan.UserID, diags *diag.Diagnostics) []anaplan.UserID {
	ids, own := make([]anaplan.UserID, len(emails)), make([]diag.Diagnostics, len(emails))
	var lookups errgroup.Group
	lookups.SetLimit(addressesAtOnce)
	for i, email := range emails {
		lookups.Go(func() error {
			ids[i] = find(email, &own[i])
			return nil
		})
	}
	_ = lookups.Wait() // Failures are in the diagnostics.
	diags.Append(slices.Concat(own...)...)
	return ids
}
