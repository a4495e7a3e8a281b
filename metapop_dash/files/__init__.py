"""Result files, and scripts that make a result again."""
