data "anaplan_audit_events" "this_week" {
  days = 7
}

output "changes_made_outside_terraform" {
  value = [
    for event in data.anaplan_audit_events.this_week.events :
    "${event.time} ${coalesce(event.actor_email, event.actor_id)}: ${event.action} for ${coalesce(event.user_email, event.object_id, "someone")}"
    if event.success && event.actor_email != "ci@example.com"
  ]
}

output "failed_attempts" {
  value = [
    for event in data.anaplan_audit_events.this_week.events :
    "${event.time} ${coalesce(event.actor_email, event.actor_id)}: ${event.message}"
    if !event.success
  ]
}
