"""What the user can ask for, as the actions that menus, toolbar and keys share."""
