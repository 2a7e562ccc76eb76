"""The same header words in each language that the table reader knows."""

FIELDS = ("item", "length", "width", "source", "target", "quantity", "product", "steps", "unit_cost", "batch")
# The fields, then Total and Hall length.
HEADERS = {
    "en": "Machine;Length;Width;From;To;Quantity;Product;Route;Unit cost;Batch size;Total;Hall length",
    "zh": "设备;长度;宽度;从;至;物流量;产品;工艺路线;单位成本;批量;合计;厂房长度",
    "de": "Maschine;Länge;Breite;Von;Nach;Menge;Produkt;Arbeitsplan;Stückkosten;Losgröße;Summe;Hallenlänge",
    "es": "Máquina;Largo;Ancho;Origen;Destino;Cantidad;Producto;Ruta;Coste unitario;Lote;Suma;Largo de la nave",
    "pt": "Setor;Comprimento;Largura;De;Para;Quantidade;Peça;Roteiro;Custo unitário;Lote;Soma;Comprimento do galpão",
    "fr": "Poste;Longueur;Largeur;De;À;Quantité;Produit;Gamme;Coût unitaire;Taille du lot;Somme;Longueur du bâtiment",
    "it": "Reparto;Lunghezza;Larghezza;Da;A;Quantità;Prodotto;Ciclo;Costo unitario;Lotto;Totale;Lunghezza capannone",
    "pl": "Dział;Długość;Szerokość;Skąd;Dokąd;Ilość;Wyrób;Marszruta;Koszt jednostkowy;Partia;Razem;Długość hali",
    "tr": "Bölüm;Uzunluk;Genişlik;Nereden;Nereye;MİKTAR;Ürün;Rota;Birim maliyet;Parti miktarı;Toplam;Bina uzunluğu",
    "id": "Mesin;Panjang;Lebar;Dari;Ke;Jumlah;Produk;Rute;Biaya satuan;Ukuran lot;Jumlah;Panjang gedung",
    "vi": "Thiết bị;Chiều dài;Chiều rộng;Từ;Đến;Số lượng;Sản phẩm;Quy trình;Đơn giá;Cỡ lô;Tổng cộng;Dài nhà xưởng",
    "ja": "設備;長さ;幅;搬送元;搬送先;数量;製品;工程順;単価;ロットサイズ;合計;建屋の長さ",
    "ko": "설비;길이;폭;출발지;도착지;수량;제품;공정순서;단가;로트 크기;합계;건물 길이",
}


def words_of(language):
    return dict(zip((*FIELDS, "total", "hall"), HEADERS[language].split(";"), strict=True))
