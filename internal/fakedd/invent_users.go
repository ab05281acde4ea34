package fakedd

import (
	"fmt"
	"strconv"
	"strings"
)

const (
	givenNames = "Amara|Björn|Chen|Dalia|Émile|Farid|Greta|Hiro|Imani|José|Kavya|Lars|Mei|Noor|Oskar|Priya|" +
		"Quinn|Rafael|Sana|Tomás|Uma|Viktor|Wanjiru|Ximena|Yusuf|Zoë|Anders|Beatriz|Callum|Deepa|Elif|Femi|" +
		"Gabriel|Hana|Ivan|Jun|Katya|Leila|Mateo|Robert \"Bo\""
	familyNames = "Abara|Bergström|Castillo|de Vries|Eze|Fontaine|García|Haddad|Ito|Jansen|Kowalski|Lindqvist|" +
		"Müller|Nakamura|O'Brien|Patel|Qureshi|Rossi|Silva|Tanaka|Usman|van Dijk|Walsh|Xu|Yilmaz|Zhang|" +
		"Andersen|Banerjee|Costa|Diallo|Evans|Fischer|Gupta|Horvat|Ibrahim|Kim|Lopez|Mensah|Novak|Okafor"
	jobTitles = "Software Engineer|Senior Software Engineer|Staff Engineer|Site Reliability Engineer|" +
		"Engineering Manager|Product Manager|Data Scientist|Security Analyst|Designer|Head of R&D|Ingénieure système"
	robotNames = "Deploy bot|Terraform|Backup runner|Pager bridge|Cost exporter"
)

func (o *Org) inventUsers(count int) {
	roles := o.inventRoles()
	given, family, titles := words(givenNames), words(familyNames), words(jobTitles)
	unaccent := strings.NewReplacer("ö", "o", "É", "E", "é", "e", "á", "a", "ë", "e", "í", "i", "ü", "u", "'", "")
	taken := map[string]int{}
	all := make([]*user, count)
	for i := range all {
		name := o.pick(given) + " " + o.pick(family)
		mailbox := strings.ReplaceAll(slug(unaccent.Replace(name)), "-", ".")
		taken[mailbox]++
		if n := taken[mailbox]; n > 1 {
			mailbox += strconv.Itoa(n)
		}
		u := o.inventPerson(name, mailbox+"@example.com", o.pick(titles))
		u.Roles = []Role{roles[1+o.random.IntN(2)]}
		if o.oneIn(5) {
			u.Roles = append(u.Roles, roles[3+o.random.IntN(len(roles)-3)])
		}
		if i == 0 {
			u.Roles = []Role{roles[0], roles[3]}
		}
		o.varyUser(&u, i)
		all[i] = &user{User: u, lowerName: strings.ToLower(valueOf(u.Name)), rank: rank(u.ID), number: 1_000_000 + i}
		o.users[u.ID] = all[i]
	}
	o.viewer = all[0]
	o.usersByName = sortUsers(all, 1, compareNames)
}

func (o *Org) inventPerson(name, email, title string) User {
	id, created := o.newID(), o.after(founding())
	modified := o.after(created)
	return User{
		ID: id, Handle: email, Email: email, Name: &name, Title: &title,
		Icon:   "https://avatars.example.com/" + id[:8] + "?s=48&d=retro",
		Status: statusActive, Verified: true, MFAEnabled: !o.oneIn(3),
		CreatedAt: created, ModifiedAt: modified, LastLoginAt: new(o.after(modified)),
	}
}

// varyUser goes by position, so that even ten users have one of each kind.
func (o *Org) varyUser(u *User, i int) {
	switch i % 25 {
	case 0:
		u.OtherOrgIDs, u.OtherUserIDs = []string{o.newID()}, []string{o.newID()}
	case 3:
		u.Status, u.Verified, u.MFAEnabled = statusPending, false, false
		u.Name, u.Title, u.LastLoginAt, u.Roles = nil, nil, nil, nil
	case 5:
		u.Status, u.Disabled = statusDisabled, true
	case 7:
		u.ServiceAccount, u.MFAEnabled, u.Title, u.LastLoginAt = true, false, nil, nil
		u.Handle, u.Email = u.ID, fmt.Sprintf("robot%d@example.com", i)
		u.Name = new(o.pick(words(robotNames)))
	case 9, 14, 19:
		u.Title = nil
	}
}

// inventRoles also invents the permissions behind the roles, which make up most of a page of users.
func (o *Org) inventRoles() []Role {
	for _, subject := range words("alerts|audit|billing|builds|cases|costs|dashboards|devices|errors|events|flags|" +
		"hosts|incidents|keys|logs|metrics|notebooks|pipelines|probes|profiles|reports|rules|schedules|secrets|traces") {
		for _, verb := range words("read|write|create|delete|share|export|import|approve|archive|restore|list|manage|review") {
			o.grantable = append(o.grantable, permissionResource{ref{o.newID(), "permissions"}, permissionAttributes{
				Name: subject + "_" + verb, DisplayName: verb + " " + subject, GroupName: subject, DisplayType: "other",
				Description: "An invented permission to " + verb + " " + subject + " anywhere in the organisation.",
				Created:     offsetTime(founding()),
			}})
		}
	}
	var roles []Role
	for i, name := range words("Administrator|Standard|Read Only|On-call|Billing & Usage|Auditeur sécurité") {
		role := roleResource{ref: ref{o.newID(), "roles"}}
		role.Attributes = roleAttributes{Name: name, CreatedAt: offsetTime(founding()), ModifiedAt: offsetTime(o.after(founding()))}
		role.Relationships.Permissions.Data = mapped(o.grantable[:len(o.grantable)/(i+1)], permissionResource.identity)
		o.roles = append(o.roles, role)
		roles = append(roles, Role{ID: role.ID, Name: name})
	}
	return roles
}
