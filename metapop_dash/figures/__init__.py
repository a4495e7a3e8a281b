"""Result in, figure out. A chart is described once, and drawn by Plotly or by matplotlib."""
