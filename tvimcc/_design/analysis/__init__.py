"""What any loop is judged by, whatever its law: margins, modes and certificates."""
